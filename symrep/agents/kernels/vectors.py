"""Eight 64-bit words that are worked on together, as a type for Numba.

LLVM puts them in one vector register where the processor has such wide ones, and otherwise in several. The results are
the same everywhere. The operators are those of unsigned integers, and a single word stands for eight equal ones.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from symrep.agents.pure_rules import VECTOR

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, VECTOR)
_ALIGNMENT = 8  # bytes, which is all that an array of words promises
_INSTRUCTIONS = {
    operator.and_: "and_",
    operator.or_: "or_",
    operator.xor: "xor",
    operator.add: "add",
    operator.sub: "sub",
    operator.lshift: "shl",
    operator.rshift: "lshr",
}

Words = Any  # in annotations


class _WordsType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Words")


_words = _WordsType()


@register_model(_WordsType)
class _WordsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _WordsType) -> None:
        super().__init__(manager, kind, _VECTOR)


def _spread(context: Any, builder: ir.IRBuilder, value: ir.Value, kind: types.Type) -> ir.Value:
    """Return a vector as it is, and a whole number in each place of one."""
    if kind == _words:
        return value
    word = context.cast(builder, value, kind, types.uint64)
    first = builder.insert_element(ir.Constant(_VECTOR, None), word, ir.Constant(ir.IntType(32), 0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), VECTOR), None))


def _define(operation: Callable, instruction: str) -> None:
    @intrinsic
    def apply(_typing: Any, left: types.Type, right: types.Type) -> tuple:
        def generate(context: Any, builder: ir.IRBuilder, signature: Any, values: tuple) -> ir.Value:
            operands = (_spread(context, builder, *own) for own in zip(values, signature.args, strict=True))
            return getattr(builder, instruction)(*operands)

        return _words(left, right), generate

    @overload(operation, jit_options={"_nrt": False, "forceinline": True})
    def _(left: types.Type, right: types.Type) -> Callable | None:
        def implementation(left: types.Type, right: types.Type) -> Words:
            return apply(left, right)

        return implementation if _words in (left, right) else None


for _operation, _instruction in _INSTRUCTIONS.items():
    _define(_operation, _instruction)


def _address(context: Any, builder: ir.IRBuilder, kind: types.Array, array: ir.Value, place: ir.Value) -> ir.Value:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [place]), _VECTOR.as_pointer())


@intrinsic
def equal_words(_typing: Any, word: types.Type) -> tuple:
    """Return eight times the same word."""
    return _words(word), lambda context, builder, signature, values: _spread(context, builder, values[0], word)


@intrinsic
def load(_typing: Any, array: types.Array, _place: types.Type) -> tuple:
    """Return eight words of a contiguous array, from some place on. Places are counted as if it were flat."""

    def generate(context: Any, builder: ir.IRBuilder, _signature: Any, values: tuple) -> ir.Value:
        return builder.load(_address(context, builder, array, *values), align=_ALIGNMENT)

    return _words(array, types.int64), generate


@intrinsic
def store(_typing: Any, array: types.Array, _place: types.Type, _values: types.Type) -> tuple:
    """Write eight words where `load` reads them."""

    def generate(context: Any, builder: ir.IRBuilder, _signature: Any, values: tuple) -> ir.Value:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=_ALIGNMENT)
        return context.get_dummy_value()

    return types.void(array, types.int64, _words), generate


@intrinsic
def high_product(_typing: Any, _left: types.Type, _right: types.Type) -> tuple:
    """Return the higher half of the product of two single words."""

    def generate(_context: Any, builder: ir.IRBuilder, _signature: Any, values: tuple) -> ir.Value:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(value, wide) for value in values))
        return builder.trunc(builder.lshr(product, wide(64)), _WORD)

    return types.uint64(types.uint64, types.uint64), generate


@intrinsic
def bit_count(_typing: Any, _word: types.Type) -> tuple:
    """Return the number of bits of a single word that are 1."""
    return types.int64(types.uint64), lambda _context, builder, _signature, values: builder.ctpop(values[0])
