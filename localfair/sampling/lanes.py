"""Vectors of eight 64-bit integers, for kernels whose loops the compiler cannot vectorise by itself.

Everything here is plain LLVM IR, which the compiler turns into the instructions of whichever processor it runs on.
Lanes take `+ - & | ^ << >>` and `== != < <= >=`, with other lanes or a number. A comparison gives -1 or 0 in each lane.
Nothing checks bounds: an array must have room for WIDTH items from any position used.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

intrinsic: Callable[[Callable[..., Any]], Any] = extending.intrinsic
"""Kernels call an intrinsic without its first argument, which a type checker cannot know."""

WIDTH = 8
_VECTOR = ir.VectorType(ir.IntType(64), WIDTH)
_MASK = ir.VectorType(ir.IntType(1), WIDTH)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def padded(size: int, dtype: type) -> np.ndarray:
    """Zeros, with room for a block past `size`. They start on a cache line, so whole blocks never straddle two."""
    room, line = size + 2 * WIDTH, 64
    memory = np.zeros(room * np.dtype(dtype).itemsize + line, np.uint8)
    return memory[-memory.ctypes.data % line :][: len(memory) - line].view(dtype)


def _as_vector(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """Lanes as they are, or a number repeated in every lane."""
    if kind == _LANES:
        return value
    first = builder.insert_element(_VECTOR(None), context.cast(builder, value, kind, types.int64), ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _as_mask(builder: Any, lanes: Any) -> Any:
    return builder.icmp_signed("<", lanes, _VECTOR(None))


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any]:
    """The address that the first two arguments, an array and a position, name; and the type of WIDTH items there."""
    array, position = signature.args[:2]
    data = context.make_array(array)(context, builder, arguments[0]).data
    items = ir.VectorType(ir.IntType(array.dtype.bitwidth), WIDTH)
    address = builder.gep(data, [context.cast(builder, arguments[1], position, types.intp)])
    return builder.bitcast(address, items.as_pointer()), items


@intrinsic
def load(typing: Any, array: Any, position: Any) -> Any:
    """WIDTH items of an array of integers that are not negative."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer, items = _pointer(context, builder, signature, arguments)
        loaded = builder.load(pointer, align=1, typ=items)
        return loaded if items == _VECTOR else builder.zext(loaded, _VECTOR)

    return _LANES(array, position), generate


@intrinsic
def store(typing: Any, array: Any, position: Any, lanes: Any) -> Any:
    """Write WIDTH items of an array of integers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, items = _pointer(context, builder, signature, arguments)
        value = _as_vector(context, builder, signature.args[2], arguments[2])
        builder.store(value if items == _VECTOR else builder.trunc(value, items), pointer, align=1)

    return types.void(array, position, lanes), generate


@intrinsic
def counting(typing: Any, start: Any) -> Any:
    """`start`, `start + 1`, and so on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.add(_as_vector(context, builder, start, arguments[0]), _VECTOR(list(range(WIDTH))))

    return _LANES(start), generate


@intrinsic
def least(typing: Any, one: Any, other: Any) -> Any:
    """The smaller in each lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.icmp_signed("<", *arguments), *arguments)

    return _LANES(one, other), generate


@intrinsic
def times_plus(typing: Any, lanes: Any, factor: Any, addend: Any) -> Any:
    """`lanes * factor + addend`, modulo 2**32."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        narrow = ir.VectorType(ir.IntType(32), WIDTH)
        wide = (_as_vector(context, builder, kind, value) for kind, value in zip(signature.args, arguments))
        left, right, extra = (builder.trunc(value, narrow) for value in wide)
        return builder.zext(builder.add(builder.mul(left, right), extra), _VECTOR)

    return _LANES(lanes, factor, addend), generate


def _store_compressed(builder: Any, pointer: Any, items: Any, mask: Any) -> None:
    """Write the wanted items side by side with the one instruction that AVX-512 has for it."""
    kind = ir.FunctionType(items.type, [items.type, mask.type, items.type])
    name = f"llvm.experimental.vector.compress.v{items.type.count}{items.type.element}"
    compress = cgutils.get_or_insert_function(builder.module, kind, name)
    builder.store(builder.call(compress, [items, mask, items.type(None)]), pointer, align=1)


def _store_permuted(builder: Any, pointer: Any, items: Any, mask: Any) -> None:
    """Write the wanted items side by side with AVX2, which puts eight 32-bit words in the order that a table gives."""
    words, word = ir.VectorType(ir.IntType(32), 8), ir.IntType(32)
    size = items.type.element.width // 32
    at_once = 8 // size
    orders = [
        [size * lane + part for lane in sorted(range(at_once), key=lambda n: -(bits >> n & 1)) for part in range(size)]
        for bits in range(2**at_once)
    ]
    # Four bits for each word: read as a vector, the compiler would take the order apart and miss the instruction.
    nibbles = [sum(index << 4 * place for place, index in enumerate(order)) for order in orders]
    table = cgutils.global_constant(builder, "orders", ir.ArrayType(word, len(orders))(nibbles))
    bits = builder.zext(builder.bitcast(mask, ir.IntType(items.type.count)), word)
    target = builder.bitcast(pointer, items.type.element.as_pointer())
    for first in range(0, items.type.count, at_once):
        picked = ir.VectorType(word, at_once)(list(range(first, first + at_once)))
        source = builder.bitcast(builder.shuffle_vector(items, items, picked), words)
        wanted = builder.and_(builder.lshr(bits, word(first)), word(len(orders) - 1))
        packed = builder.insert_element(words(None), builder.load(builder.gep(table, [word(0), wanted])), word(0))
        order = builder.lshr(builder.shuffle_vector(packed, packed, words(None)), words(list(range(0, 32, 4))))
        order, moved = builder.and_(order, words([7] * 8)), words(None)
        for place in map(word, range(8)):
            taken = builder.extract_element(source, builder.extract_element(order, place))
            moved = builder.insert_element(moved, taken, place)
        builder.store(moved, builder.bitcast(target, words.as_pointer()), align=1)
        target = builder.gep(target, [builder.ctpop(wanted)])


def _store_in_turn(builder: Any, pointer: Any, items: Any, mask: Any) -> None:
    """Write the wanted items side by side on any processor: write every lane, and move on only after a wanted one."""
    target = builder.bitcast(pointer, items.type.element.as_pointer())
    steps = builder.zext(mask, ir.VectorType(ir.IntType(64), items.type.count))
    for lane in map(ir.IntType(32), range(items.type.count)):
        builder.store(builder.extract_element(items, lane), target)
        target = builder.gep(target, [builder.extract_element(steps, lane)])


def _fastest_store(features: list[str]) -> Callable[[Any, Any, Any, Any], None]:
    """How `store_where` writes on a processor with these LLVM features.

    Each way is correct on every processor, but fast only where the compiler finds instructions for it. Each takes an IR
    builder, the address to write at, the vector and its mask.
    """
    if "+avx512vl" in features:
        return _store_compressed
    return _store_permuted if "+avx2" in features else _store_in_turn


@intrinsic
def store_where(typing: Any, array: Any, position: Any, lanes: Any, wanted: Any) -> Any:
    """Write the lanes for which the comparison `wanted` holds, side by side. The rest of the block is spoilt."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, kind = _pointer(context, builder, signature, arguments)
        items = arguments[2] if kind == _VECTOR else builder.trunc(arguments[2], kind)
        way = _fastest_store(context.codegen().magic_tuple()[2].split(","))
        way(builder, pointer, items, _as_mask(builder, arguments[3]))

    return types.void(array, position, lanes, wanted), generate


@intrinsic
def count(typing: Any, wanted: Any) -> Any:
    """In how many lanes a comparison holds."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(_as_mask(builder, arguments[0]), ir.IntType(WIDTH))
        return builder.ctpop(builder.zext(bits, ir.IntType(64)))

    return types.int64(wanted), generate


_ARITHMETIC = {
    operator.add: "add",
    operator.sub: "sub",
    operator.and_: "and_",
    operator.or_: "or_",
    operator.xor: "xor",
    operator.lshift: "shl",
    operator.rshift: "lshr",
}
_COMPARISONS = {operator.eq: "==", operator.ne: "!=", operator.lt: "<", operator.le: "<=", operator.ge: ">="}


def _define(symbol: Callable[..., Any]) -> None:
    """Teach numba an operator whose left side is lanes."""

    @type_callable(symbol)
    def result_type(context: Any) -> Any:
        return lambda left, right: _LANES if left == _LANES else None

    @lower_builtin(symbol, _LanesType, _LanesType)
    @lower_builtin(symbol, _LanesType, types.Integer)
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = arguments[0], _as_vector(context, builder, signature.args[1], arguments[1])
        if symbol in _COMPARISONS:
            return builder.sext(builder.icmp_signed(_COMPARISONS[symbol], left, right), _VECTOR)
        return getattr(builder, _ARITHMETIC[symbol])(left, right)


for _symbol in (*_ARITHMETIC, *_COMPARISONS):
    _define(_symbol)
