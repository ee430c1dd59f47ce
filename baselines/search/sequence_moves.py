"""The moves for shops without delivery, where a schedule is only its lines' sequences."""

from baselines.search.blocks import swap_blocks
from baselines.search.jolts import move_node
from baselines.search.ruins import mark_around, remove_marked
from baselines.search.state import Workshop
from sdenv.kernels.chance import below
from sdenv.kernels.flow.state import FlowPlan
from sdenv.kernels.jit import helper
from sdenv.kernels.state import Draft
from sdenv.model.problem import Problem

_MOST_REMOVED = 6


@helper
def ruin_sequence(
    problem: Problem, plan: FlowPlan, shop: Workshop, current: Draft, ruined: Draft
) -> int:
    """Write a draft that lacks some orders, and return how many."""
    stream = shop.stream
    n = problem.n
    ruined.length[0] = 0
    for index in range(n):
        node = current.sequence[index]
        ruined.sequence[index] = node
        ruined.machine_of[node] = current.machine_of[node]
    kind = below(stream, 8)
    if kind == 0:
        swap_blocks(problem, shop, current, ruined)
    elif kind == 1:  # A blind move reaches schedules that no best insertion would choose.
        source = below(stream, n)
        ruined.machine_of[ruined.sequence[source]] = below(stream, plan.totals[0].machines)
        move_node(ruined.sequence, source, below(stream, n))
    if kind > 1 or below(stream, 2):
        count = 1 + below(stream, min(n, _MOST_REMOVED))
        mark_around(shop, ruined, 1 + below(stream, n), count, below(stream, 2), 1, 0.0)
    return remove_marked(shop, ruined, ruined)
