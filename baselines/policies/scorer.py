"""Our scorer, compiled. Its sums have a fixed order, so every platform gets the same scores."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from sdenv.kernels.jit import at, inlined, kernel
from sdenv.model.arrays import Array

_BLOCK = 48  # Units whose sums stay in registers together.
_LANES = 8  # Of a register. LLVM would take one vector of a whole block apart.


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
        array = np.pad(array, [*inputs, (0, spare)])
        (out := _aligned(*array.shape))[...] = array
        return out

    return Layers(*map(padded, Layers._fields))


def scratch_for(layers: Layers, orders: int) -> Array:
    return _aligned(orders + 3, len(layers.score))


def _aligned(*shape: int) -> Array:
    """On a cache line, so that no block straddles one."""
    room = np.empty(math.prod(shape) + 16, np.float32)
    return room[-room.ctypes.data % 64 // 4 :][: math.prod(shape)].reshape(shape)


@intrinsic  # type: ignore[untyped-decorator]
def _block(
    typing: Any, out: Any, start: Any, inputs: Any, matrix: Any, first: Any, least: Any
) -> Any:
    """out = max(start + inputs @ matrix, least), for the block of units from `first`.

    Left to itself, LLVM keeps the sums in memory and takes several times as long.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        out, start, inputs, matrix = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[:4], arguments, strict=False)
        )
        vector = ir.VectorType(ir.FloatType(), _LANES)
        rows, width = cgutils.unpack_tuple(builder, matrix.shape)

        def parts(array: Any, offset: Any) -> list[Any]:
            block = builder.bitcast(builder.gep(array.data, [offset]), vector.as_pointer())
            return [builder.gep(block, [width.type(part)]) for part in range(_BLOCK // _LANES)]

        def spread(value: Any) -> Any:
            one = builder.insert_element(vector(ir.Undefined), value, ir.IntType(32)(0))
            return builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), _LANES)(None))

        load, (column, least) = partial(builder.load, align=4), arguments[4:]
        totals = [cgutils.alloca_once_value(builder, load(part)) for part in parts(start, column)]
        with cgutils.for_range(builder, rows) as loop:
            value = spread(load(builder.gep(inputs.data, [loop.index])))
            weights = parts(matrix, builder.add(column, builder.mul(loop.index, width)))
            for total, part in zip(totals, weights, strict=True):
                builder.store(builder.fadd(load(total), builder.fmul(value, load(part))), total)
        for total, part in zip(totals, parts(out, column), strict=True):
            sums, floor = load(total), spread(least)
            low = builder.fcmp_ordered("<", sums, floor)
            builder.store(builder.select(low, floor, sums), part, align=4)

    return types.void(out, start, inputs, matrix, types.intp, types.float32), generate


@inlined
def _layer(out: Array, start: Array, inputs: Array, matrix: Array, least: float) -> None:
    for first in range(0, len(out), _BLOCK):
        _block(out, start, inputs, matrix, first, np.float32(least))


@inlined
def _dot(one: Array, other: Array) -> np.float32:
    """In four sums, since one would wait for itself."""
    a = b = c = d = np.float32(0)
    for unit in range(0, len(one), 4):
        a += at(one, unit) * at(other, unit)
        b += at(one, unit + 1) * at(other, unit + 1)
        c += at(one, unit + 2) * at(other, unit + 2)
        d += at(one, unit + 3) * at(other, unit + 3)
    return (a + b) + (c + d)


@kernel
def score(
    layers: Layers,
    orders: Array,
    state: Array,
    mask: Array,
    scratch: Array,
    scores: Array,
    best: Array,
) -> int:
    """Score each episode's remaining orders, and note the first of the highest in `best`.

    The features may have more columns than the layers take. Returns an order whose score is
    NaN, or -1.
    """
    shared, mean, second = scratch[-1], scratch[-2], scratch[-3]
    for row in range(len(mask)):
        _layer(shared, layers.bias, state[row], layers.state, -np.inf)
        count = 0
        for unit in range(len(mean)):
            mean[unit] = 0
        for order in range(mask.shape[1]):
            if mask[row, order]:
                hidden, count = scratch[order], count + 1
                _layer(hidden, shared, orders[row, order], layers.order, 0.0)
                for unit in range(len(mean)):
                    mean[unit] += hidden[unit]
        for unit in range(len(mean)):
            mean[unit] /= np.float32(max(1, count))

        _layer(shared, layers.hidden_bias, mean, layers.context, -np.inf)
        first = True
        for order in range(mask.shape[1]):
            if mask[row, order]:
                _layer(second, shared, scratch[order], layers.hidden, 0.0)
                scores[row, order] = total = _dot(second, layers.score)
                if math.isnan(total):
                    return order
                if first or total > scores[row, best[row]]:
                    best[row] = order
                first = False
    return -1
