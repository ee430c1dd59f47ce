"""How near each remaining order is to the placed ones and to the other remaining ones.

All is kept for one matrix at a time, in an array of `NEARNESS` by node. A step changes few of the
distances to the nearest placed order, so the sums over the remaining orders are mostly corrected
and not made anew.
"""

from sdenv.kernels.jit import helper, inlined
from sdenv.kernels.state import NEVER, NODE
from sdenv.model.arrays import Array

_COLUMN_COST = 3  # Reading a column of a matrix takes about as long as reading so many rows.


@helper
def note_placed(matrix: Array, nearness: Array, n: int, placed: int) -> None:
    """Bring each order's distance to the nearest placed one up to date."""
    last = NODE(placed)
    for node in range(1, n + 1):
        own = nearness[node]
        own.placed = min(own.placed, matrix[last, node], matrix[node, last])


@helper
def sum_over_remaining(matrix: Array, nearness: Array, waiting: Array, gone: int) -> None:
    """Bring the sums up to date.

    `gone` is the one node that has left since they were right, or 0 if more has happened.
    """
    columns = 2
    for node in waiting:
        columns += nearness[node].placed != nearness[node].counted
    if gone == 0 or _COLUMN_COST * columns > len(waiting):
        _sum_anew(matrix, nearness, waiting)
        return
    _leave_out(matrix, nearness, waiting, NODE(gone))  # type: ignore[arg-type]
    for other in waiting:
        new = nearness[other].placed
        old = nearness[other].counted
        if new != old:
            nearness[other].counted = new
            for node in waiting:
                distance = matrix[node, other]
                nearness[node].pull += max(0, new - distance) - max(0, old - distance)


@inlined
def _sum_anew(matrix: Array, nearness: Array, waiting: Array) -> None:
    for node in waiting:
        own = nearness[node]
        own.counted = 0 if own.placed == NEVER else own.placed  # Before the first step: no pull.
    for node in waiting:
        distances = matrix[node]
        nearest = NEVER
        total = pull = 0
        for other in waiting:
            distance = distances[other]
            nearest = min(nearest, distance + NEVER * (other == node))
            total += distance
            pull += max(0, nearness[other].counted - distance)
        own = nearness[node]
        own.nearest = nearest
        own.total = total
        own.pull = pull


@inlined
def _leave_out(matrix: Array, nearness: Array, waiting: Array, gone: int) -> None:
    for node in waiting:
        own = nearness[node]
        distance = matrix[node, gone]
        own.total -= distance
        own.pull -= max(0, nearness[gone].counted - distance)
        if distance == own.nearest:
            own.nearest = NEVER
            for other in waiting:
                if other != node:
                    own.nearest = min(own.nearest, matrix[node, other])
                    if own.nearest == distance:  # None is nearer than the one that has left.
                        break
