"""Finding the first best candidate: bounding every position, and pricing the few that can win."""

from sdenv.kernels.classic import flowtime, makespan
from sdenv.kernels.jit import at, inlined, shared_inline, spliced
from sdenv.kernels.state import NEVER, NEW_ROUTE, Placement, Plan
from sdenv.model.arrays import Record
from sdenv.model.options import Mode
from sdenv.model.problem import Problem

_NO_LIMIT = NEVER >> 1


@inlined
def _list_gaps(problem: Problem, plan: Plan, node: int, append: bool) -> int:
    """List the positions that no earlier one of their segment beats; return how many."""
    totals, slots = plan.totals[0], plan.slots
    processing, onward = problem.processing[node], problem.setup[node]
    count, start = 0, totals.placed if append else 0
    for segment in range(totals.routes if append else 0, totals.routes + 1):
        least_shift = its_completion = NEVER
        end = at(plan.routes, segment).reach
        for position in range(start, end):
            before, after = at(slots, position), at(slots, position + 1)
            completion = before.completion + problem.setup[before.node, node] + processing
            shift = completion + onward[after.node] - after.begin
            # Written whether kept or not: a store is cheaper than an unpredictable branch.
            gap = at(plan.gaps, count)
            gap.position, gap.segment = position, segment
            gap.shift, gap.completion = shift, completion
            count += (shift < least_shift) | (completion < its_completion)
            its_completion = completion if shift < least_shift else its_completion
            least_shift = min(least_shift, shift)
        start = end
    return count


@spliced
def _best_at(
    problem: Problem, plan: Plan, node: int, mode: Mode, gap: Record, limit: int
) -> Placement:
    outbound = problem.travel[0, node]
    round_trip = outbound + problem.travel[node, 0]
    if not mode.summed:
        return makespan.best_at(plan, gap, round_trip, limit)
    # Under a loose limit nearly every candidate is priced in full, so tight ones are tried first.
    margin = abs(gap.bound) // 32 + 1
    while True:
        tight = min(limit, gap.bound + margin) if limit >= _NO_LIMIT else limit
        best = flowtime.best_joining(problem, plan, node, gap, tight)
        best = flowtime.best_opening(plan, gap, outbound, round_trip, best)
        if best.value < tight or tight == limit:
            return best
        margin *= 4


@spliced
def _bound_gaps(problem: Problem, plan: Plan, node: int, mode: Mode, count: int) -> int:
    """Give each gap its bound, and return the index of the most promising."""
    outbound = problem.travel[0, node]
    round_trip = outbound + problem.travel[node, 0]
    if mode.summed:
        flowtime.survey(problem, plan, node, round_trip)
    else:
        makespan.survey(problem, plan, node, round_trip)
    least, promising = NEVER, 0
    for index in range(count):
        gap = at(plan.gaps, index)
        if mode.summed:
            gap.bound = flowtime.bound(plan, gap, outbound, round_trip)
        else:
            gap.bound = makespan.bound(plan, gap)
        if gap.bound < least:
            least, promising = gap.bound, index
    return promising


@shared_inline
def best_placement(problem: Problem, plan: Plan, node: int, mode: Mode) -> Placement:
    """The first best candidate. Changes only the plan's scratch."""
    plan.totals[0].gaps = count = _list_gaps(problem, plan, node, mode.append)
    promising = _bound_gaps(problem, plan, node, mode, count)
    best = Placement(_NO_LIMIT, 0, 0, 0, 0, 0)
    # The most promising goes first, so that its value rules out most of the others.
    for turn in range(count):
        gap = at(plan.gaps, promising if turn == 0 else turn - (turn <= promising))
        wins_ties = gap.shift < best.shift if mode.thrifty else gap.position < best.position
        limit = best.value + wins_ties
        if gap.bound < limit:
            found = _best_at(problem, plan, node, mode, gap, limit)
            if found.value < limit:
                best = found
    if mode.summed:
        value = plan.totals[0].flowtime + best.value
        return Placement(value, best.position, best.route, best.stop, best.shift, best.detour)
    if best.stop == NEW_ROUTE:
        return best
    return makespan.choose_stop(problem, plan, node, best, mode.thrifty)
