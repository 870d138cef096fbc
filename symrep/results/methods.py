"""What a referee asks of any result: where it came from, and how it was found."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from sympy import Expr, Symbol

from symrep.base import inputs
from symrep.base.errors import SymrepError
from symrep.base.version import VERSION
from symrep.base.words import joined
from symrep.render import inline
from symrep.render.inline import words
from symrep.results.narrator import Narrator
from symrep.results.provenance import Asked

EQUILIBRIUM = "The population is infinite, and payoffs are those at the equilibrium of the reputations."
NUMERICAL = "The numbers were found in floating point, and are not proved."


class Basis(NamedTuple):
    """What a result rests on."""

    narrator: Narrator  # of its game
    stated: Mapping[Symbol, Any]
    sentences: Sequence[str]  # on the question, on how it was answered, and on what is proved
    options: Mapping[str, object] = {}  # that the call left to symrep, besides those of the population
    has_own_population: bool = False  # whether the sentences say who plays, since no equations were solved


def _model(narrator: Narrator) -> Iterator[str]:
    """Yield the sentences on the model, and on who holds opinions in it."""
    model = narrator.description
    title = f' "{words(model.title)}"' if model.title else ""
    source = f" ({words(model.source.partition('; not compared')[0].removesuffix('.'))})" if model.source else ""
    yield f"We analysed the model{title} of indirect reciprocity{source} with symrep {VERSION}."
    are_private = [observer.private for observer in model.observers.values()]
    if not any(are_private):
        yield "Reputations are public."
    else:
        watching = "who all watch the same encounters" if model.is_shared else "whose opinions are independent"
        yield f"Assessment is {'private' if all(are_private) else 'partly private'}, by individuals {watching}."


def _values(narrator: Narrator, stated: Mapping[Symbol, Any]) -> str:
    listed = []
    for symbol, value in stated.items():
        if isinstance(value, Expr):
            clause = narrator.math(symbol, " = ", narrator.plainly(value, prefers_decimals=True))
        else:
            clause = f"{narrator.math(symbol)} from {float(value[0]):g} to {float(value[1]):g}"
        meaning = dict(narrator.notation.meanings).get(symbol.name)
        listed.append(f"{clause} ({words(meaning)})" if meaning else clause)
    return f"We took {joined(listed)}." if listed else ""


class Traceable:
    """Something that can say where it came from."""

    _asked: Asked | None = None

    def _basis(self) -> Basis:
        raise NotImplementedError

    @property
    def provenance(self) -> dict[str, Any]:
        """All that the result rests on: its "version", "model", "question", "parameters", "norms" and "options".

        `symrep.load` takes the model. Its method that is named under "question" then takes the last three as keywords,
        and gives the result again.
        """
        if not self._asked:
            raise SymrepError("this result was not returned by a question to a model, so it has no provenance")
        basis = self._basis()
        options = {} if basis.has_own_population else dict(basis.narrator.traits.options)
        return self._asked.provenance(basis.stated, options | dict(basis.options), basis.narrator.norms)

    def methods(self, latex: bool = False) -> str:
        """Return a paragraph for the Methods section of a paper, as plain text or as LaTeX.

        It says which population and process were assumed, how the numbers were found, and what is proved, approximate
        or simulated.
        """
        basis = self._basis()
        narrator = basis.narrator
        said = [*_model(narrator), narrator.norms_in_words()]
        if basis.has_own_population:
            said += basis.sentences
        else:
            traits = narrator.traits
            said += [narrator.sentence(traits.setting) or EQUILIBRIUM, *basis.sentences]
            said += [traits.caveat, traits.approximation]
        paragraph = inline.without_hints(" ".join(filter(None, [*said, _values(narrator, basis.stated)])))
        return inline.tex(paragraph) if inputs.truth("latex", latex) else inline.plain(paragraph)


def how_found(narrator: Narrator) -> str:
    """Return the sentence on how a population's numbers are found, where no certificate is sought."""
    if narrator.traits.is_simulated:
        return "Standard errors come from a jackknife over the independent runs."
    if narrator.traits.depends_on_start:
        return f"The equilibrium is the one that is reached from {narrator.start}. {NUMERICAL}"
    return NUMERICAL


class Rows(list[dict[str, Any]], Traceable):
    """A list with a dict for each row. Like any result, it has its `provenance` and its `methods`."""

    def __init__(self, rows: Iterable[dict[str, Any]], basis: Basis) -> None:
        super().__init__(rows)
        self._rests_on = basis

    def _basis(self) -> Basis:
        return self._rests_on
