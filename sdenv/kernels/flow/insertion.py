"""Finding the best position in a shop without delivery. With delivery the wide kernel does it."""

import numpy as np

from sdenv.kernels.flow.production import advance_wave, list_gaps, start_wave
from sdenv.kernels.flow.state import FlowPlan
from sdenv.kernels.flow.timing import cost_of
from sdenv.kernels.jit import at, helper, inlined, shared
from sdenv.kernels.state import NEVER, NEW_ROUTE, Placement
from sdenv.kernels.wide import insertion as wide
from sdenv.kernels.wide.pricing import beats
from sdenv.kernels.wide.production import slot_count
from sdenv.kernels.wide.state import Candidate
from sdenv.model.arrays import Array
from sdenv.model.options import Mode
from sdenv.model.problem import Problem

_NO_LIMIT = NEVER >> 1


@inlined
def _cross_stage(plan: FlowPlan, stage: int, time: int, positions: int) -> None:
    heads = plan.heads[stage]
    tails = plan.tails[stage]
    for position in range(positions):
        end = max(plan.ends[position], heads[position]) + time
        plan.ends[position] = end
        plan.estimates[position] = max(plan.estimates[position], end + at(tails, position + 1))


@inlined
def _cross_two_stages(plan: FlowPlan, stage: int, times: Array, positions: int) -> None:
    """Do what two calls of `_cross_stage` do, with half as many loads and stores."""
    heads = plan.heads[stage]
    tails = plan.tails[stage]
    next_heads = plan.heads[stage + 1]
    next_tails = plan.tails[stage + 1]
    time = times[stage]
    next_time = times[stage + 1]
    for position in range(positions):
        end = max(plan.ends[position], heads[position]) + time
        path = end + at(tails, position + 1)
        end = max(end, next_heads[position]) + next_time
        path = max(path, end + at(next_tails, position + 1))
        plan.ends[position] = end
        plan.estimates[position] = max(plan.estimates[position], path)


@helper
def _best_of_plain_line(plan: FlowPlan, node: int) -> Candidate:
    """Taillard's method for one line without setups, on all positions at once."""
    positions = slot_count(plan)
    stages = plan.totals[0].stages
    times = plan.times[node]
    release = at(plan.terms, node).release
    for position in range(positions):
        plan.ends[position] = release
        plan.estimates[position] = 0
    for stage in range(0, stages - 1, 2):
        _cross_two_stages(plan, stage, times, positions)
    if stages % 2:
        _cross_stage(plan, stages - 1, times[stages - 1], positions)

    least = NEVER
    for position in range(positions):
        least = min(least, plan.estimates[position])
    best = 0
    while plan.estimates[best] != least:
        best += 1
    plan.totals[0].gaps = 0
    return Candidate(least, 0, best, plan.ends[best])


@inlined
def _best_by_makespan(plan: FlowPlan) -> Candidate:
    """A position's estimate is the longest path through it. Other paths may be longer."""
    totals = plan.totals[0]
    best = Candidate(_NO_LIMIT, 0, 0, 0)
    for gap in plan.gaps[: totals.gaps]:
        on_latest = at(plan.slots, gap.position).machine == totals.latest
        other_lines = totals.without_latest if on_latest else totals.value
        from_later_release = at(plan.slots, gap.position + 1).pull
        value = max(at(plan.estimates, gap.position), other_lines, from_later_release)
        if beats(value, gap.setup, gap.position, best):
            best = Candidate(value, gap.setup, gap.position, gap.completion)
    return best


@inlined
def _rise_at(plan: FlowPlan, node: int, mode: Mode, position: int, most: int) -> int:
    """Return the rise in a sum, or else some number above `most`."""
    rise = cost_of(plan, node, start_wave(plan, node, position), mode)
    previous = np.int64(node)
    index = position + 1
    while at(plan.slots, index).node:
        slot = at(plan.slots, index)
        completion, delay, shifted = advance_wave(plan, previous, index)  # type: ignore[arg-type]
        if not shifted:
            break
        if rise + delay > most:
            return rise + delay
        rise += cost_of(plan, slot.node, completion, mode)
        rise -= cost_of(plan, slot.node, slot.completion, mode)
        previous = np.int64(slot.node)
        index += 1
    return rise


@inlined
def _best_by_sum(plan: FlowPlan, node: int, mode: Mode) -> Candidate:
    """A position's estimate is a lower bound on the rise. The least is priced first."""
    count = plan.totals[0].gaps
    promising = Candidate(NEVER, 0, 0, 0)
    for index in range(count):
        gap = at(plan.gaps, index)
        if beats(at(plan.estimates, gap.position), gap.setup, index, promising):
            promising = Candidate(at(plan.estimates, gap.position), gap.setup, index, 0)

    best = Candidate(_NO_LIMIT, 0, 0, 0)
    for turn in range(count):
        # The others follow from the back, where there is least to time anew.
        index = count - turn
        gap = at(plan.gaps, promising.rank if turn == 0 else index - (index <= promising.rank))
        if beats(at(plan.estimates, gap.position), gap.setup, gap.position, best):
            wins_ties = beats(best.value, gap.setup, gap.position, best)
            most = best.value if wins_ties else best.value - 1
            rise = _rise_at(plan, node, mode, gap.position, most)
            if rise <= most:
                best = Candidate(rise, gap.setup, gap.position, gap.completion)
    return Candidate(plan.totals[0].value + best.value, best.added, best.rank, best.arrival)


@shared
def best_placement(problem: Problem, plan: FlowPlan, node: int, mode: Mode) -> Placement:
    """Find the best candidate, to the tie. Only the plan's scratch changes."""
    totals = plan.totals[0]
    if totals.delivers:
        return wide.best_placement(problem, plan, node, mode)
    is_plain = totals.machines == 1 and not (totals.has_setups or totals.has_releases)
    if is_plain and not (mode.summed or mode.append):
        best = _best_of_plain_line(plan, node)
    else:
        totals.gaps = list_gaps(problem, plan, node, mode)
        best = _best_by_sum(plan, node, mode) if mode.summed else _best_by_makespan(plan)
    totals.completion = totals.arrival = best.arrival
    return Placement(best.value, best.rank, 0, NEW_ROUTE, best.added + problem.processing[node], 0)
