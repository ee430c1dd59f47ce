"""A search over orderings, which estimates how good any rule or agent could be."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from baselines.rules import RULES
from baselines.search.budget import allowed_seconds, cooled, stages
from sdenv.construction import construct
from sdenv.instance import Instance, gap_offset, problem_of, ticks_per_time
from sdenv.kernels.chance import below, new_stream, uniform
from sdenv.kernels.insertion import AnyPlan, clear, export, insert, load, value_of
from sdenv.kernels.jit import inlined, kernel, working_clock
from sdenv.kernels.plans import from_draft, plan_for
from sdenv.kernels.state import Draft, empty_draft
from sdenv.model.arrays import Array
from sdenv.model.options import Mode, mode_of
from sdenv.model.problem import Problem
from sdenv.schedule import Schedule, value_in_ticks

EXACT_ORDERS = 10
_PLANS_PER_CALL = 20_000
_CELLS_PER_CALL = 40_000  # The most orderings × n² in a call.
_HOT = 0.5  # The first temperature, as a share of the value per order.
_COLD = 0.05  # The last.
_CYCLE = 40  # A long run cools several times, each for at least this × n² orderings.


def best_ordering(
    instance: Instance,
    objective: str,
    insertion: str,
    rng: np.random.Generator,
    seconds: float | None = None,
    iterations: int | None = None,
    clock: Callable[[], float] = working_clock,
) -> Schedule:
    """Return the best schedule that the insertion makes of any ordering.

    Up to 10 orders it is exact, whatever the budget. Above that, it is the best that is found.
    """
    began = clock()
    problem = problem_of(instance)
    mode = mode_of(objective, insertion)
    plan = plan_for(instance, objective)
    n = problem.n
    if n <= EXACT_ORDERS:  # Idle machines and vehicles are taken in turn, so a byte holds any.
        return from_draft(instance, _best_of_all(problem, plan, mode))

    deadline = began + allowed_seconds(seconds, iterations)
    start = _best_rule(instance, objective, insertion, deadline, clock)
    # One construction is the least that a stage takes, and another gives the final schedule.
    if clock() + 2 * start.construction_seconds > deadline:
        return start.schedule

    start_value = value_in_ticks(start.schedule, objective)
    orderings = np.array([start.ordering] * 3)  # The current, the best and a spare.
    values = np.array([start_value] * 2)  # Of the first two.
    stream = new_stream(int(rng.integers(2**63)))
    offset = gap_offset(instance, objective) * ticks_per_time(instance)
    step = max(1, _CELLS_PER_CALL // n**2)
    cycles = 1
    for stage in stages(seconds, iterations, step, clock, began, start.construction_seconds):
        if stage.progress < 0.05:  # By then the pace is known.
            cycles = max(1, int(stage.expected / (_CYCLE * n**2)))
        share = cooled(_HOT, _COLD, stage.progress, cycles)
        best = int(values[1])
        temperature = share * math.sqrt(best * (best + offset)) / n
        _anneal(problem, plan, mode, stream, orderings, values, temperature, stage.iterations)
    return construct(instance, orderings[1], objective, insertion)


class _Start(NamedTuple):
    ordering: list[int]
    schedule: Schedule
    construction_seconds: float  # What it took to make the schedule from the ordering.


def _best_rule(
    instance: Instance, objective: str, insertion: str, deadline: float, clock: Callable[[], float]
) -> _Start:
    """Try the paper's rules for as long as another fits before the deadline, and at least one."""
    tried = []
    for rule in RULES.values():
        ordering = rule(instance)
        began = clock()
        schedule = construct(instance, ordering, objective, insertion)
        ended = clock()
        tried.append(_Start(ordering, schedule, ended - began))
        if ended + max(start.construction_seconds for start in tried) > deadline:
            break
    return min(tried, key=lambda start: value_in_ticks(start.schedule, objective))


def _best_of_all(problem: Problem, plan: AnyPlan, mode: Mode) -> Draft:
    """Grow all plans an order at a time. Orderings that reach one plan go on as one."""
    draft = empty_draft(problem.n)
    scratch = np.zeros(problem.n + 1, np.int64)
    width = 5 * problem.n  # The bytes of a packed plan.
    plans = np.zeros((1, width), np.uint8)
    for left in range(problem.n, 0, -1):
        longer = np.zeros((len(plans) * left, width), np.uint8)
        values = np.zeros(len(plans) * left, np.int64)
        for start in range(0, len(plans), _PLANS_PER_CALL):
            part = plans[start : start + _PLANS_PER_CALL]
            rows = slice(start * left, None)
            _extend(problem, plan, mode, draft, scratch, part, longer[rows], values[rows])
        if left > 1:
            distinct = np.unique(longer.view(f"V{width}"))
            plans = distinct.view(np.uint8).reshape(-1, width)
        else:
            plans = longer[[values.argmin()]]
    _extend(problem, plan, mode, draft, scratch, plans, longer, values)  # Only unpacks it.
    return draft


@inlined
def _unpack(packed: Array, n: int, draft: Draft) -> None:
    """A packed plan is the sequence, the tour, and each order's machine and vehicle, with 0s."""
    draft.length[0] = draft.length[1] = 0
    for index in range(n):
        draft.sequence[index] = packed[index]
        draft.length[1] += packed[index] != 0
        draft.machine_of[index + 1], draft.vehicle_of[index + 1] = (
            packed[3 * n + index],
            packed[4 * n + index],
        )
    for index in range(2 * n):
        draft.tour[index] = packed[n + index]
        if packed[n + index]:
            draft.length[0] = index + 2


@inlined
def _pack(draft: Draft, n: int, packed: Array) -> None:
    for index in range(draft.length[1]):
        packed[index] = node = draft.sequence[index]
        packed[3 * n + node - 1], packed[4 * n + node - 1] = (
            draft.machine_of[node],
            draft.vehicle_of[node],
        )
    for index in range(draft.length[0]):
        packed[n + index] = draft.tour[index]


@kernel
def _extend(
    problem: Problem, plan: AnyPlan, mode: Mode, draft: Draft, scratch: Array,
    plans: Array, longer: Array, values: Array,
) -> None:  # fmt: skip
    """Write each plan with each order that it lacks."""
    count = 0
    for row in range(len(plans)):
        for node in range(1, problem.n + 1):
            _unpack(plans[row], problem.n, draft)
            placed = False
            for other in draft.sequence:
                placed |= other == node
            if not placed:
                load(problem, plan, draft, mode, scratch)
                insert(problem, plan, node, mode)
                export(plan, draft)
                _pack(draft, problem.n, longer[count])
                values[count] = value_of(plan, mode)
                count += 1


@kernel
def _anneal(
    problem: Problem, plan: AnyPlan, mode: Mode, stream: Array,
    orderings: Array, values: Array, temperature: float, iterations: int,
) -> None:  # fmt: skip
    """Move one order at a time. The orderings are the current, the best and a spare."""
    current, best, trial = orderings[0], orderings[1], orderings[2]
    for _ in range(iterations):
        source, target = below(stream, problem.n), below(stream, problem.n)
        clear(problem, plan, mode)
        for index in range(problem.n):
            skip = 1 if source <= index < target else -1 if target < index <= source else 0
            trial[index] = current[source if index == target else index + skip]
            insert(problem, plan, trial[index] + 1, mode)
        value = value_of(plan, mode)
        accepted = value - values[0] <= -temperature * math.log(uniform(stream))
        for index in range(problem.n if accepted else 0):
            current[index] = trial[index]
            best[index] = trial[index] if value < values[1] else best[index]
        values[0], values[1] = value if accepted else values[0], min(value, values[1])
