"""The search's compiled loop."""

import math

from baselines.search.blocks import swap_blocks
from baselines.search.ruins import mark_ruin, remove_marked
from baselines.search.state import Draft, Workshop
from sdenv.kernels.chance import below, shuffle, uniform
from sdenv.kernels.classic.insertion import export, insert
from sdenv.kernels.classic.plan import load, value_of
from sdenv.kernels.jit import helper, kernel
from sdenv.kernels.state import Array, Mode, Plan, Problem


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


@kernel
def anneal(
    problem: Problem,
    plan: Plan,
    mode: Mode,
    shop: Workshop,
    drafts: tuple[Draft, Draft, Draft],
    temperature: float,
    iterations: int,
) -> None:
    """Run iterations at one temperature. The drafts are the current, the best and a spare."""
    status, (current, best, ruined) = shop.status[0], drafts
    for _ in range(iterations):
        swapped = below(shop.stream, problem.n) == 0 and swap_blocks(problem, shop, current, ruined)
        source = ruined if swapped else current
        mark_ruin(shop, source)
        count = remove_marked(shop, source, ruined)
        sequence, tour = ruined.sequence[: problem.n - count], ruined.tour[: ruined.length[0]]
        load(problem, plan, sequence, tour, shop.slot_of)
        _arrange(problem, shop.stream, shop.removed[:count])
        for node in shop.removed[:count]:
            insert(problem, plan, node, mode)

        value = value_of(plan, mode)
        if value < status.best:
            status.best, best.length[0] = value, export(plan, best.sequence, best.tour)
        if value - status.current <= -temperature * math.log(uniform(shop.stream)):
            status.current, current.length[0] = value, export(plan, current.sequence, current.tour)
