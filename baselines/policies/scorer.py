"""Our scorer, compiled. Its sums have a fixed order, so every platform gets the same scores."""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from sdenv.kernels.jit import inlined, kernel
from sdenv.kernels.state import Array

_BLOCK = 48  # Units whose sums stay in registers together.


class Layers(NamedTuple):
    """Matrices are (input, unit), with the units padded to whole blocks."""

    order: Array
    state: Array
    bias: Array
    hidden: Array
    context: Array
    hidden_bias: Array
    score: Array


def packed(weights: dict[str, Array]) -> Layers:
    spare = -len(weights["score"]) % _BLOCK

    def padded(name: str) -> Array:
        array = weights[name].T.astype(np.float32)
        inputs = [(0, spare * (name in ("hidden", "context")))] * (array.ndim - 1)
        return np.ascontiguousarray(np.pad(array, [*inputs, (0, spare)]))

    return Layers(*map(padded, Layers._fields))


def scratch_for(layers: Layers, orders: int) -> Array:
    return np.empty((orders + 3, len(layers.score)), np.float32)


@intrinsic  # type: ignore[untyped-decorator]
def _block(typing: Any, out: Any, start: Any, inputs: Any, matrix: Any, first: Any) -> Any:
    """out = start + inputs @ matrix, for the block of units from `first`.

    Left to itself, LLVM keeps the sums in memory and takes several times as long.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        out, start, inputs, matrix = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[:4], arguments, strict=False)
        )
        vector, (rows, width) = (
            ir.VectorType(ir.FloatType(), _BLOCK),
            cgutils.unpack_tuple(builder, matrix.shape),
        )

        def block(array: Any, offset: Any = None) -> Any:
            at = arguments[4] if offset is None else builder.add(arguments[4], offset)
            return builder.bitcast(builder.gep(array.data, [at]), vector.as_pointer())

        total = cgutils.alloca_once_value(builder, builder.load(block(start), align=4))
        with cgutils.for_range(builder, rows) as loop:
            value = builder.load(builder.gep(inputs.data, [loop.index]))
            one = builder.insert_element(vector(ir.Undefined), value, ir.IntType(32)(0))
            spread = builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), _BLOCK)(None))
            weights = builder.load(block(matrix, builder.mul(loop.index, width)), align=4)
            builder.store(builder.fadd(builder.load(total), builder.fmul(spread, weights)), total)
        builder.store(builder.load(total), block(out), align=4)

    return types.void(out, start, inputs, matrix, types.intp), generate


@inlined
def _layer(out: Array, start: Array, inputs: Array, matrix: Array) -> None:
    for first in range(0, len(out), _BLOCK):
        _block(out, start, inputs, matrix, first)


@kernel
def score(
    layers: Layers,
    orders: Array,
    state: Array,
    mask: Array,
    scratch: Array,
    scores: Array,
    best: Array,
) -> None:
    """Score each episode's remaining orders, and note the first of the highest.

    The features may have more columns than the layers take.
    """
    shared, mean, second, zero = scratch[-1], scratch[-2], scratch[-3], np.float32(0)
    for row in range(len(mask)):
        _layer(shared, layers.bias, state[row], layers.state)
        count = 0
        for unit in range(len(mean)):
            mean[unit] = 0
        for order in range(mask.shape[1]):
            if mask[row, order]:
                hidden, count = scratch[order], count + 1
                _layer(hidden, shared, orders[row, order], layers.order)
                for unit in range(len(mean)):
                    hidden[unit] = max(hidden[unit], zero)
                    mean[unit] += hidden[unit]
        for unit in range(len(mean)):
            mean[unit] /= np.float32(max(1, count))

        _layer(shared, layers.hidden_bias, mean, layers.context)
        highest = np.float32(-np.inf)
        for order in range(mask.shape[1]):
            if mask[row, order]:
                _layer(second, shared, scratch[order], layers.hidden)
                total = zero
                for unit in range(len(second)):
                    total += max(second[unit], zero) * layers.score[unit]
                scores[row, order] = total
                if total > highest:
                    highest, best[row] = total, order
