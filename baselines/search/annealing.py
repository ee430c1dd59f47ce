"""The search's compiled loop."""

import math

from baselines.search.moves import NONE, make_move, mark_overload
from baselines.search.ruins import mark_ruin, remove_marked
from baselines.search.state import Draft, Tuning, Workshop
from sdenv.kernels.chance import below, shuffle, uniform
from sdenv.kernels.insertion import export, insert
from sdenv.kernels.jit import helper, inlined, kernel
from sdenv.kernels.plan import load, value_of
from sdenv.kernels.state import Array, Mode, Plan, Problem


@inlined
def _spin(stream: Array, cumulative: Array) -> int:
    point, index = uniform(stream) * cumulative[-1], 0
    while cumulative[index] < point:
        index += 1
    return index


@inlined
def _energy(plan: Plan, mode: Mode, tidiness: float) -> float:
    placed = plan.totals[0].placed
    busy = plan.slots[placed].completion + plan.routes[0].tail
    return value_of(plan, mode) + tidiness * busy * (placed / 2 if mode.flowtime else 1)


@helper
def _arrange(problem: Problem, stream: Array, nodes: Array) -> None:
    """Order the removed nodes: at random, largest first, or by distance from the plant."""
    shuffle(stream, nodes)
    style = below(stream, 8)
    keys = problem.size if style < 2 else problem.travel[0]
    sign = -1 if style == 3 else 1
    for done in range(1, len(nodes) if style < 4 else 0):
        node, index = nodes[done], done
        while index and sign * keys[nodes[index - 1]] < sign * keys[node]:
            nodes[index], index = nodes[index - 1], index - 1
        nodes[index] = node


@inlined
def _copy(source: Draft, target: Draft) -> None:
    for index in range(len(source.sequence)):
        target.sequence[index] = source.sequence[index]
    for index in range(source.length[0]):
        target.tour[index] = source.tour[index]
    target.length[0] = source.length[0]


@inlined
def _damage(problem: Problem, shop: Workshop, trial: Draft, tuning: Tuning) -> int:
    """Make a move, a ruin or both, and return how many orders are out."""
    move, node = _spin(shop.stream, shop.move_odds), 1 + below(shop.stream, problem.n)
    if move != NONE:
        make_move(shop, trial, move, node)
    if move == NONE or uniform(shop.stream) < tuning.repair:
        count = 1 + below(shop.stream, min(problem.n, tuning.removed))
        mark_ruin(shop, trial, _spin(shop.stream, shop.ruin_odds), node, count)
    if move != NONE:
        mark_overload(problem, shop, trial)
    return remove_marked(shop, trial)


@kernel
def anneal(
    problem: Problem,
    plan: Plan,
    mode: Mode,
    shop: Workshop,
    drafts: tuple[Draft, Draft, Draft],
    tuning: Tuning,
    temperature: float,
    iterations: int,
) -> None:
    """Run iterations at one temperature. The drafts are the current, the best and a spare."""
    status, (current, best, trial) = shop.status[0], drafts
    for _ in range(iterations):
        _copy(current, trial)
        count = _damage(problem, shop, trial, tuning)
        load(problem, plan, trial.sequence[: problem.n - count], trial.tour[: trial.length[0]], shop.slot_of)
        _arrange(problem, shop.stream, shop.removed[:count])
        for node in shop.removed[:count]:
            insert(problem, plan, node, mode)

        if value_of(plan, mode) < status.best:
            status.best = value_of(plan, mode)
            best.length[0] = export(plan, best.sequence, best.tour)
        energy = _energy(plan, mode, tuning.tidiness)
        if energy <= status.energy - temperature * math.log(uniform(shop.stream)):
            status.energy = energy
            current.length[0] = export(plan, current.sequence, current.tour)
