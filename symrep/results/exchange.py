"""Two classes that play the same part, so that a derivation writes the equations of only one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from sympy import Add, Expr, Symbol

from symrep.base.words import joined
from symrep.render.inline import words
from symrep.results.glossary import Glossary
from symrep.symbolic.algebra import factored, is_rational
from symrep.symbolic.opinions import State

_FEWEST_SAVED = 3  # equations, for which the sentence on the exchange is worth its room


def _swaps(firsts: Sequence[str], seconds: Sequence[str]) -> dict[str, str]:
    """Return the map that exchanges the names of two lists, place by place."""
    pairs = [(a, b) for a, b in zip(firsts, seconds, strict=False) if a != b]
    return dict(pairs) | {b: a for a, b in pairs}


class Exchange:
    """The exchange of the two classes of a game, with their types, their observers and their sizes.

    Which type answers to which is guessed from their order. An equation is left out only once it is checked to be the
    image of another.
    """

    def __init__(self, glossary: Glossary) -> None:
        self._glossary = glossary
        model = glossary.description
        sizes = glossary.game.sizes
        classes = model.classes if len(model.classes) == 2 else ()
        members = [[k for k in model.types.values() if k.group == x and sizes[k.name] != 0] for x in classes] or [
            [],
            [],
        ]
        self._classes = _swaps(classes[:1], classes[1:])
        self._types = _swaps(*([kind.name for kind in own] for own in members))
        self._observers = _swaps(*([name for kind in own for name in kind.observers] for own in members))
        first_size = Add(*(sizes[kind.name] for kind in members[0])).expand()
        self._sizes = {symbol: 1 - symbol for symbol in first_size.free_symbols if first_size in (symbol, 1 - symbol)}
        #: The image of each unknown and each mean that has one.
        self._images = self._symbols() if classes else {}

    def _state(self, state: State, is_exchanged: bool) -> frozenset:
        """Return a state or its image, without the order of its opinions."""
        observers = self._observers if is_exchanged else {}
        return frozenset((who._replace(observer=observers.get(who.observer, who.observer)), x) for who, x in state)

    def _keys(self, is_exchanged: bool) -> dict[Symbol, object]:
        """Return what each unknown and each mean stands for, or what its image does."""
        types = self._types if is_exchanged else {}
        classes = self._classes if is_exchanged else {}
        short = self._glossary.short
        keys: dict[Symbol, object] = {}
        for unknown in short.system.unknowns:
            kind, state = short.owners[unknown]
            keys[unknown] = types.get(kind.name, kind.name), self._state(state, is_exchanged)
        for name, definition in short.names.definitions.items():
            meaning = definition.meaning
            if meaning.kind == "share":
                counted = tuple(sorted(classes.get(x, x) for x in meaning.classes))
                keys[name] = replace(meaning, classes=counted, state=()), self._state(meaning.state, is_exchanged)
        return keys

    def _symbols(self) -> dict[Symbol, Symbol]:
        by_key = {key: symbol for symbol, key in self._keys(False).items()}
        return {symbol: by_key[key] for symbol, key in self._keys(True).items() if key in by_key}

    def _is_image(self, formula: Expr, other: Expr) -> bool:
        short = self._glossary.short
        constants = {*self._glossary.game.parameters, *short.names.probabilities}
        probabilities = (short.names.definitions[x].value for x in formula.free_symbols & {*short.names.probabilities})
        if formula.free_symbols - constants - self._images.keys() or any(x.has(*self._sizes) for x in probabilities):
            return False
        gap = formula.xreplace(self._images | self._sizes) - other
        return is_rational(gap) and factored(gap) == 0

    def repeated(self) -> set[Symbol]:
        """Return the unknowns and the means whose equations are the images of earlier ones."""
        short = self._glossary.short
        if not self._images or short.families:
            return set()
        formulas = dict(short.equations)
        formulas |= {name: short.names.definitions[name].printed for name in short.names.needed(formulas.values())}
        left_out: set[Symbol] = set()
        for symbol, formula in formulas.items():
            image = self._images.get(symbol, symbol)
            if image == symbol or image not in formulas or symbol in left_out:
                continue
            if self._is_image(formula, formulas[image]):
                left_out.add(image)
            elif symbol not in short.owners or self._glossary.game.sizes[short.owners[symbol][0].name] != 0:
                return set()  # only a rare type may break the symmetry
        return left_out if len(left_out) >= _FEWEST_SAVED else set()

    def sentence(self) -> str:
        """Return the sentence that says how the equations that are left out follow."""
        math = self._glossary.math
        pairs = []
        for swaps, noun in ((self._classes, "class "), (self._types, ""), (self._observers, "")):
            firsts = list(swaps.items())[: len(swaps) // 2]
            pairs += [f"{noun}{words(a)} with {noun}{words(b)}" for a, b in firsts]
        pairs += [f"{math(symbol)} with {math(image)}" for symbol, image in self._sizes.items()]
        return f"The two classes play the same part, so the other equations follow by exchanging {joined(pairs)}."
