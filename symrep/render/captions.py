"""The words on a model's plots."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from symrep.base import inputs
from symrep.description import norms
from symrep.description.letters import letters
from symrep.description.norm_names import name_in
from symrep.description.options import Option
from symrep.description.parts import Description
from symrep.render import escapes, plots
from symrep.render.notation import Notation

_MOST_NORMS = 2  # of a file, beyond which a title lists only those that the user has replaced
_HEADING_INCHES = 1.7


class Captions:
    def __init__(self, description: Description) -> None:
        self.description = description
        self._notation = Notation.of(description)

    def symbol(self, name: str) -> str:
        """Return how a parameter is written."""
        return plots.formula(self._notation.symbol(name), name)

    def axis(self, varied: Option | str) -> str:
        """Return the label of an axis: the symbol of a parameter or of an option, with the words about it."""
        if isinstance(varied, Option):
            letter = letters(self.description).get(varied.letter)
            return f"{self.symbol(letter)}, {varied.axis}" if letter else varied.axis
        about = self.description.parameters[varied].about
        return f"{self.symbol(varied)}, {escapes.matplotlib(about)}" if about else self.symbol(varied)

    def kind(self, name: str) -> str:
        """Return how a type is written, or a norm that competes as one."""
        types = self.description.types
        return plots.name_of(types[name]) if name in types else escapes.matplotlib(name.replace("_", " "))

    def values(self, given: Mapping[str, object], are_named: bool = True) -> str:
        """Return a list of values. Unless they `are_named`, a norm or a type goes without the name of its slot."""
        said = []
        for name, value in given.items():
            if name in self.description.parameters:
                said.append(self.symbol(name) + escapes.matplotlib(f"\u00a0=\u00a0{float(inputs.real(name, value)):g}"))
            elif value is None:
                said.append(escapes.matplotlib(f"without {name}"))
            elif isinstance(value, Mapping):
                said.append(escapes.matplotlib(f"{name}: ") + self.values(value))
            elif isinstance(value, list | tuple):
                said.append(escapes.matplotlib("/".join(map(str, value))))
            else:
                text = f"{value:g}" if isinstance(value, float) else self._with_name(name, str(value))
                said.append(escapes.matplotlib(f"{name}\u00a0=\u00a0{text}" if are_named else text))
        return ", ".join(said)

    def _with_name(self, slot: str, code: str) -> str:
        """Return a value of an entry under [norms]. A bare code gets the name of its norm, if that has one."""
        name = None if norms.code_of(code) else name_in(self.description, slot, code)
        return f"{name} ({code})" if name else code

    def legend(self, curves: Sequence[Mapping[str, object]]) -> tuple[str | None, list[str]]:
        """Return the heading of a legend, and a label for each of some curves with these values.

        The heading says what the parameters are that tell them apart, if the model has words for them.
        """
        names = list(curves[0])
        described = [name for name in names if name in self.description.parameters]
        meanings = [self.axis(name) for name in described if self.description.parameters[name].about]
        heading = "\n".join(plots.wrapped(meaning, _HEADING_INCHES, "small") for meaning in meanings)
        return heading or None, [self.values(given, are_named=names != ["norm"]) for given in curves]

    def quantity(self, kind: str, of: str, counts_lost_turns: bool = False) -> str:
        """Return the words for what is shown, which may be that of a type, a class or a parameter."""
        if counts_lost_turns:
            return "cooperation, among all pairs drawn"
        if kind in ("critical", "stable-b"):
            return f"{kind.removesuffix('-b')} {self.symbol(of or 'b')}"
        if of:
            return f"{'good share' if kind == 'good' else kind} of {self.kind(of)}"
        return {"good": "good share", "payoff": "mean payoff", "advantage": "mutant's advantage"}.get(kind, kind)

    def title(self, given: Mapping[str, object], is_approximate: bool, varied: Collection[str] = ()) -> list[str]:
        """Return the lines of a title: the model, and its values and norms but for those that are varied."""
        model = self.description
        codes = {name: code for name, code in model.norms.items() if isinstance(code, str)}
        if len(codes) > _MOST_NORMS:
            codes = {name: code for name, code in codes.items() if name in model.replaced}
        fixed = self.values({name: x for name, x in {**codes, **given}.items() if name not in varied})
        caveat = "approximate" if is_approximate else ""
        said = ", ".join(filter(None, [fixed, caveat]))
        return [escapes.matplotlib(self.description.title or self.description.name), said]
