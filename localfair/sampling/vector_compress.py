"""Three ways to write the wanted items of a vector side by side, in LLVM IR. For `lanes.store_where`.

Each is correct on every processor, but fast only where the compiler finds instructions for it. All take an IR builder,
the address to write at, the vector and its mask. They may spoil the rest of a vector's length there.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils


def compressed(builder: Any, pointer: Any, items: Any, mask: Any) -> None:
    """For AVX-512, which has an instruction for it."""
    kind = ir.FunctionType(items.type, [items.type, mask.type, items.type])
    name = f"llvm.experimental.vector.compress.v{items.type.count}{items.type.element}"
    compress = cgutils.get_or_insert_function(builder.module, kind, name)
    builder.store(builder.call(compress, [items, mask, items.type(None)]), pointer, align=1)


def permuted(builder: Any, pointer: Any, items: Any, mask: Any) -> None:
    """For AVX2, which can put eight 32-bit words in any order. A table gives the order for each mask."""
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


def in_turn(builder: Any, pointer: Any, items: Any, mask: Any) -> None:
    """For any processor: write every lane, and move on only after a wanted one."""
    target = builder.bitcast(pointer, items.type.element.as_pointer())
    steps = builder.zext(mask, ir.VectorType(ir.IntType(64), items.type.count))
    for lane in map(ir.IntType(32), range(items.type.count)):
        builder.store(builder.extract_element(items, lane), target)
        target = builder.gep(target, [builder.extract_element(steps, lane)])


def fastest(features: list[str]) -> Callable[[Any, Any, Any, Any], None]:
    """The way for a processor with these LLVM features."""
    if "+avx512vl" in features:
        return compressed
    return permuted if "+avx2" in features else in_turn
