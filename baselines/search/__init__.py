"""An anytime iterated greedy: ruin, recreate with the insertion, and anneal the acceptance."""

import math
from collections.abc import Callable

import numpy as np

from baselines.rules import edd, nnsetup
from baselines.search.annealing import anneal
from baselines.search.budget import stages
from baselines.search.state import STATUS, Workshop
from sdenv.construction import construct
from sdenv.errors import InputError
from sdenv.instance import Instance, gap_offset, is_classic, problem_of, ticks_per_time
from sdenv.kernels.chance import new_stream
from sdenv.kernels.jit import working_clock
from sdenv.kernels.state import NODE, Array, Problem
from sdenv.options import mode_of
from sdenv.plans import from_draft, plan_for, to_draft
from sdenv.schedule import Schedule, rechecked, value_in_ticks

# Chosen on the `validation` suite.
_HOT, _COLD = 0.8, 0.04  # First and last temperature, as shares of the value per order.
_WARMTH = {"makespan": 1.3, "flowtime": 2.0, "tardiness": 3.0}  # Factors for a wide problem.
_CYCLE = 60  # A long run cools several times, each for at least this × n² iterations.
_NEIGHBOURS = 64
_ORDERS_PER_CALL = 8_000  # Iterations × n: about a millisecond between looks at the clock.


def search(
    instance: Instance,
    objective: str = "makespan",
    insertion: str = "full",
    seconds: float | None = None,
    iterations: int | None = None,
    start: Schedule | None = None,
    rng: np.random.Generator | None = None,
    clock: Callable[[], float] = working_clock,
) -> Schedule:
    """Search for `iterations`, or else for `seconds` (1 by default). Never worsens `start`."""
    began, problem = clock(), problem_of(instance)
    mode = mode_of(objective, insertion)._replace(thrifty=True)
    if start is None:
        rule = edd if mode.tardiness else nnsetup
        start = construct(instance, rule(instance), objective, insertion)
    elif not isinstance(start, Schedule) or start.instance != instance or not start.complete:
        raise InputError("start must be a complete Schedule of the same instance")
    if problem.n == 1:
        return Schedule(instance, [0], [[0]])

    shop = _workshop(problem, int((rng or np.random.default_rng(0)).integers(2**63)))
    shop.status[0] = (value_in_ticks(start, objective),) * 2
    drafts = to_draft(start), to_draft(start), to_draft(start)
    plan, step = plan_for(instance, objective), max(1, _ORDERS_PER_CALL // problem.n)

    # The best tardiness can be near 0, so its temperature also goes by the due dates.
    offset = gap_offset(instance, objective) * ticks_per_time(instance)
    cycles, warmth = 1, 1 if is_classic(instance, objective) else _WARMTH[objective]
    for progress, expected, count in stages(seconds, iterations, step, clock, began):
        if progress < 0.05:  # By now the pace is known.
            cycles = max(1, int(expected / (_CYCLE * problem.n**2)))
        share = _HOT * (_COLD / _HOT) ** (progress * cycles % 1)
        if not (best := int(shop.status[0]["best"])):
            break
        temperature = (
            share * warmth * (math.sqrt(best * (best + offset)) if offset else best) / problem.n
        )
        anneal(problem, plan, mode, shop, drafts, temperature, count)
    return rechecked(instance, from_draft(instance, drafts[1]))


def _nearest(matrix: Array) -> Array:
    nodes = len(matrix)
    distance = matrix + matrix.T
    np.fill_diagonal(distance, -1)
    keys = distance[:, 1:] * nodes + np.arange(1, nodes)  # Distinct, so every platform agrees.
    count = min(_NEIGHBOURS, nodes - 1)
    return (np.sort(np.partition(keys, count - 1)[:, :count]) % nodes).astype(NODE)


def _workshop(problem: Problem, seed: int) -> Workshop:
    return Workshop(
        stream=new_stream(seed),
        status=np.zeros(1, STATUS),
        near_setup=_nearest(problem.setup),
        near_travel=_nearest(problem.travel),
        marked=np.zeros(problem.n + 1, np.bool_),
        removed=np.zeros(problem.n + 1, NODE),
        slot_of=np.zeros(problem.n + 1, np.int64),
    )
