"""Drawing an instance the way the authors' files are made."""

import math

from sdenv.kernels.chance import below
from sdenv.kernels.jit import helper, inlined, kernel
from sdenv.kernels.state import Array, Problem, Record, record

CELL = record("n", "theta_s", "theta_d", "theta_g", "theta_sigma")


@inlined
def _draw_distinct(stream: Array, side: int, out: Array) -> None:
    filled = 0
    while filled < len(out):
        out[filled] = 1 + below(stream, side - 1)
        repeats = 0
        for index in range(filled):
            repeats += out[index] == out[filled]
        filled += repeats == 0


@helper
def _draw_distances(stream: Array, theta: int, x: Array, y: Array, matrix: Array) -> None:
    _draw_distinct(stream, theta * len(x), x)
    _draw_distinct(stream, theta * len(x), y)
    for row in range(len(x)):
        for column in range(row + 1):
            square = (x[row] - x[column]) ** 2 + (y[row] - y[column]) ** 2
            root = int(math.sqrt(square))
            # Beyond 2**53 the floating-point root can round up to a whole number.
            matrix[row, column] = matrix[column, row] = root - (root * root > square)


@helper
def draw(stream: Array, cell: Record, problem: Problem, points: Array) -> int:
    """Fill the problem's arrays, leave the map in `points`, and return the capacity."""
    nodes, largest = cell.n + 1, 0
    for node in range(1, nodes):
        problem.processing[node] = 1 + below(stream, 99)
        problem.size[node] = 1 + below(stream, 9)
        largest = max(largest, problem.size[node])
    x, y = points[0][:nodes], points[1][:nodes]
    _draw_distances(stream, cell.theta_s, x, y, problem.setup)
    _draw_distances(stream, cell.theta_d, x, y, problem.travel)
    for node in range(nodes):
        problem.setup[0, node] = problem.setup[node, 0] = 0
        problem.travel[0, node] *= cell.theta_g
        problem.travel[node, 0] *= cell.theta_g
    return largest + below(stream, largest * (cell.theta_sigma - 1))


@kernel
def draw_one(stream: Array, cells: Array, problem: Problem, points: Array) -> int:
    return draw(stream, cells[0], problem, points)
