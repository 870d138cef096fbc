"""Each type's share of her class, which assortment by class needs.

That is her size over the size of the class, and so often no polynomial. It is then a defined parameter. Another says
whether the class is empty, since a draw from it then gives the donor's own type.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

from sympy import Add, Expr, S, Symbol, cancel


class ClassShares(NamedTuple):
    """The make-up of one class."""

    size: Expr
    sizes: Mapping[str, Expr]  # of the types in it that can have members
    symbols: Mapping[str, Symbol]  # for the shares of those but the last, unless these are polynomials
    is_empty: Expr  # 0, 1, or a symbol for one of these

    @classmethod
    def of(cls, sizes: Mapping[str, Expr], taken: Collection[str]) -> ClassShares:
        """Return the make-up of a class whose types have these sizes. No symbol gets a name that is `taken`."""
        present = {name: size for name, size in sizes.items() if size != 0}
        size = Add(*present.values()).expand()
        if size.is_number:
            return cls(size, present if size else {}, {}, S(int(size == 0)))
        *others, last = present
        fractions = [name for name in others if not cancel(present[name] / size).is_polynomial()]
        return cls(
            size, present, {name: _symbol("z", name, taken) for name in fractions}, _symbol("empty", last, taken)
        )

    @property
    def shares(self) -> dict[str, Expr]:
        """Each type's share of the class, if it is not empty. The last takes the rest."""
        if not self.sizes:
            return {}
        *others, last = self.sizes
        shares = {name: self.symbols.get(name, cancel(self.sizes[name] / self.size)) for name in others}
        return shares | {last: 1 - Add(*shares.values())}

    @property
    def fractions(self) -> dict[Symbol, Expr]:
        """What each of the symbols for a share stands for."""
        return {symbol: self.sizes[name] / self.size for name, symbol in self.symbols.items()}

    @property
    def parameters(self) -> list[Symbol]:
        """All its symbols."""
        return [*self.symbols.values(), *self.is_empty.free_symbols]

    def at(self, values: Mapping[Symbol, Expr]) -> dict[Symbol, Expr]:
        """Return those of its symbols that are numbers or polynomials, once some values are put into the sizes."""
        size = self.size.xreplace(values).expand()
        known = dict.fromkeys(self.is_empty.free_symbols, S(int(size == 0))) if size.is_number else {}
        for name, symbol in self.symbols.items():
            share = cancel(self.sizes[name].xreplace(values) / size) if size != 0 else S.Zero
            if share.is_polynomial():
                known[symbol] = share
        return known


def _symbol(stem: str, type_name: str, taken: Collection[str]) -> Symbol:
    """Return a symbol that belongs to a type. It is the same in every model that has the type."""
    word = type_name if type_name.isascii() and type_name.isalnum() else type_name.encode().hex()
    while f"{stem}_{word}" in taken:
        stem += stem[0]
    return Symbol(f"{stem}_{word}")
