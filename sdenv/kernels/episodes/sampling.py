"""Drawing an instance the way the authors' files are made, with any variations."""

import math
from typing import NamedTuple

from sdenv.generating.grid import Cell
from sdenv.generating.variations import VARIATIONS
from sdenv.kernels.chance import below
from sdenv.kernels.jit import by_type, helper, inlined, kernel, nothing, shared, spliced
from sdenv.kernels.state import NEVER
from sdenv.model.arrays import Array, Record, record
from sdenv.model.limits import MAX_NUMBER
from sdenv.model.problem import NO_DUE, Problem, StageTables

RECIPE = record(*Cell._fields, *VARIATIONS)
POINT_ROWS = 6  # x and y of the map, of the setups' points, and spare.


class NoTables(NamedTuple):
    """As a type, says that a shop has one stage and delivers, so nothing else is compiled in."""

    unused: int


@helper
def _draw_points(stream: Array, theta: int, points: Array, nodes: int) -> None:
    for axis in range(2):
        out, filled = points[axis], 0
        while filled < nodes:
            out[filled] = 1 + below(stream, theta * nodes - 1)
            repeats = 0
            for index in range(filled):
                repeats += out[index] == out[filled]
            filled += repeats == 0


@helper
def _gather(stream: Array, groups: int, points: Array, spare: Array, nodes: int) -> None:
    """Move each order's point to that of one of the first few."""
    for node in range(1, nodes):
        chosen = 1 + below(stream, groups)
        spare[0, node], spare[1, node] = points[0, chosen], points[1, chosen]
    for node in range(1, nodes):
        points[0, node], points[1, node] = spare[0, node], spare[1, node]


@helper
def _fill_distances(points: Array, nodes: int, matrix: Array) -> None:
    x, y = points[0], points[1]
    for row in range(nodes):
        for column in range(row + 1):
            square = (x[row] - x[column]) ** 2 + (y[row] - y[column]) ** 2
            root = int(math.sqrt(square))
            # Beyond 2**53 the floating-point root can round up to a whole number.
            matrix[row, column] = matrix[column, row] = root - (root * root > square)


@helper
def _skew(stream: Array, matrix: Array, first: int, nodes: int) -> None:
    for row in range(first, nodes):
        for column in range(first, nodes):
            matrix[row, column] = matrix[row, column] * (25 + below(stream, 151)) // 100


@spliced
def _draw_setups(stream: Array, recipe: Record, problem: Problem, points: Array) -> None:
    nodes = recipe.n + 1
    if recipe.families:
        _gather(stream, recipe.families, points[2:4], points[4:], nodes)
    _fill_distances(points[2:4], nodes, problem.setup)
    if recipe.asymmetric:
        _skew(stream, problem.setup, 1, nodes)
    for node in range(nodes):
        problem.setup[0, node] = problem.setup[node, 0] = 0


@spliced
def _draw_travel(stream: Array, recipe: Record, problem: Problem, points: Array) -> None:
    nodes = recipe.n + 1
    if recipe.clusters:
        _gather(stream, recipe.clusters, points[:2], points[4:], nodes)
        for axis in range(2):
            for node in range(1, nodes):
                points[axis, node] += below(stream, recipe.theta_d * nodes // 10 + 1)
    _fill_distances(points[:2], nodes, problem.travel)
    for node in range(nodes):
        problem.travel[0, node] *= recipe.theta_g
        problem.travel[node, 0] *= recipe.theta_g


@helper
def _zero(matrix: Array, nodes: int) -> None:
    for row in range(nodes):
        for column in range(nodes):
            matrix[row, column] = 0


@helper
def _draw_further_stages(
    stream: Array, recipe: Record, problem: Problem, tables: StageTables, points: Array
) -> None:
    """The problem holds the first stage. Draw the others like it, and leave it the totals."""
    nodes = recipe.n + 1
    for node in range(1, nodes):
        tables.times[node, 0] = problem.processing[node]
        for stage in range(1, recipe.stages):
            tables.times[node, stage] = 1 + below(stream, 99)
            problem.processing[node] += tables.times[node, stage]
    if not recipe.setups:
        return
    for stage in range(recipe.stages):
        if stage:
            _draw_points(stream, recipe.theta_s, points[2:4], nodes)
            _draw_setups(stream, recipe, problem, points)
        for node in range(nodes):
            for following in range(nodes):
                tables.setups[node, following, stage] = problem.setup[node, following]
    for node in range(nodes):
        for following in range(nodes):
            for stage in range(recipe.stages - 1):
                problem.setup[node, following] += tables.setups[node, following, stage]


_draw_stages = by_type({StageTables: _draw_further_stages}, nothing)


@helper
def _nearest_total(matrix: Array, nodes: int) -> int:
    total = 0
    for node in range(1, nodes if nodes > 2 else 1):
        nearest = NEVER
        for other in range(1, nodes):
            nearest = min(nearest, NEVER if other == node else matrix[other, node])
        total += nearest
    return total


@inlined
def _horizon(recipe: Record, problem: Problem, capacity: int) -> int:
    """A hopeful makespan: the busier of a machine and a vehicle, and one trip."""
    nodes, work, size, trip = recipe.n + 1, 0, 0, 0
    for node in range(1, nodes):
        work, size = work + problem.processing[node], size + problem.size[node]
        trip += problem.travel[0, node] + problem.travel[node, 0]
    # A long route can begin and end at the orders nearest to the plant.
    trip = int(trip / recipe.n * min(1.0, math.sqrt(1.5 * max(size / capacity, 1.0) / recipe.n)))
    machine = (work + _nearest_total(problem.setup, nodes) * 5 // 4) // recipe.machines
    # Each stage does its share of that, and the last begins once an order has passed the others.
    machine = (machine + (recipe.stages - 1) * work // recipe.n) // recipe.stages
    vehicle = (trip * size // capacity + _nearest_total(problem.travel, nodes)) // recipe.vehicles
    return min(max(machine, vehicle) + trip // 2, MAX_NUMBER // 2)


@spliced
def _draw_terms(
    stream: Array, recipe: Record, problem: Problem, capacity: int, terms: Array
) -> None:
    """Node 0's service is the loading."""
    nodes = recipe.n + 1
    for node in range(nodes):
        term = terms[node]
        term.release, term.earliest, term.due = 0, 0, NO_DUE
        term.priority = 1 + below(stream, 5) if node and recipe.priority else 1
        term.service = 1 + below(stream, 30) if (recipe.service if node else recipe.loading) else 0
        for other in range(nodes if term.service else 0):
            problem.travel[node, other] += term.service * (other != node)
    if not (recipe.release or recipe.earliest or recipe.due):
        return
    horizon = _horizon(recipe, problem, capacity)
    for term in terms[1:nodes]:
        wanted = horizon // 16 + below(stream, horizon * 5 // 4 + 1)
        term.release = below(stream, wanted // 2 + 1) * recipe.release
        term.earliest = (
            max(0, wanted - horizon // 8 - below(stream, horizon // 2 + 1)) * recipe.earliest
        )
        term.due = wanted if recipe.due else NO_DUE
    for term in terms[1 : nodes if recipe.due else 1]:
        if below(stream, 6) == 0:  # A rush order.
            opens = max(term.release, term.earliest)
            term.due = opens + (term.due - opens) // 6


@shared
def draw(
    stream: Array,
    recipe: Record,
    problem: Problem,
    tables: StageTables | NoTables,
    terms: Array,
    points: Array,
) -> int:
    """Fill the problem and the terms, leave the map in `points[:2]`, and return the capacity.

    A variation draws only if it is asked for, so the others' instances stay as they are.
    """
    nodes, largest = recipe.n + 1, 0
    for node in range(1, nodes):
        problem.processing[node] = 1 + below(stream, 99)
        problem.size[node] = 1 + below(stream, 9)
        largest = max(largest, problem.size[node])
    _draw_points(stream, recipe.theta_s, points[2:4], nodes)
    _draw_points(stream, recipe.theta_d, points[:2], nodes)
    capacity = largest + below(stream, largest * (recipe.theta_sigma - 1))
    if recipe.setups:
        _draw_setups(stream, recipe, problem, points)
    else:
        _zero(problem.setup, nodes)
    if recipe.delivery:
        _draw_travel(stream, recipe, problem, points)
    else:
        _zero(problem.travel, nodes)
        for node in range(nodes):
            problem.size[node] = 0
    _draw_stages(stream, recipe, problem, tables, points)
    _draw_terms(stream, recipe, problem, capacity, terms)
    return capacity if recipe.delivery else 0


@kernel
def draw_one(
    stream: Array,
    recipes: Array,
    problem: Problem,
    tables: StageTables | NoTables,
    terms: Array,
    points: Array,
) -> int:
    return draw(stream, recipes[0], problem, tables, terms, points)
