"""Two loops that are written in LLVM's own terms, since it does not speed them up by itself."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

BLOCK = 16  # Positions that are priced together. The tables have so many columns to spare.


@intrinsic  # type: ignore[untyped-decorator]
def price_block(
    typing: Any, heads: Any, tails: Any, times: Any, first: Any, ends: Any, paths: Any
) -> Any:
    """Time an order with these `times` at each of a block of positions, from `first` on.

    For each position p it does the following, and writes `end` and `path` into `ends` and `paths`.
    Both stay in vector registers in the meantime.

        for stage, time in enumerate(times):
            end = max(end, heads[stage, p]) + time
            path = max(path, end + tails[stage, p + 1])
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        heads, tails, times, ends, paths = (
            context.make_array(signature.args[index])(context, builder, arguments[index])
            for index in (0, 1, 2, 4, 5)
        )
        first = arguments[3]
        whole = ir.IntType(64)
        vector = ir.VectorType(whole, BLOCK)
        columns = builder.extract_value(heads.shape, 1)

        def block_at(array: Any, offset: Any) -> Any:
            return builder.bitcast(builder.gep(array.data, [offset]), vector.as_pointer())

        def larger(one: Any, other: Any) -> Any:
            return builder.select(builder.icmp_signed(">", one, other), one, other)

        def repeated(value: Any) -> Any:
            one = builder.insert_element(vector(ir.Undefined), value, ir.IntType(32)(0))
            return builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), BLOCK)(None))

        end = cgutils.alloca_once_value(builder, vector(None))
        path = cgutils.alloca_once_value(builder, vector(None))
        with cgutils.for_range(builder, times.nitems) as stage:
            offset = builder.add(first, builder.mul(stage.index, columns))
            head = builder.load(block_at(heads, offset), align=8)
            tail = builder.load(block_at(tails, builder.add(offset, whole(1))), align=8)
            time = repeated(builder.load(builder.gep(times.data, [stage.index])))
            builder.store(builder.add(larger(builder.load(end), head), time), end)
            builder.store(larger(builder.load(path), builder.add(builder.load(end), tail)), path)
        builder.store(builder.load(end), block_at(ends, first), align=8)
        builder.store(builder.load(path), block_at(paths, first), align=8)

    return types.void(heads, tails, times, types.intp, ends, paths), generate


@intrinsic  # type: ignore[untyped-decorator]
def shift_right(typing: Any, row: Any, first: Any, count: Any) -> Any:
    """Move `count` entries of a contiguous row of int64, from `first` on, one to the right."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        row, first, count = arguments
        source = builder.gep(
            context.make_array(signature.args[0])(context, builder, row).data, [first]
        )
        cgutils.raw_memmove(builder, builder.gep(source, [first.type(1)]), source, count, 8)

    return types.void(row, types.intp, types.intp), generate
