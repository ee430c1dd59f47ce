"""An anytime iterated greedy: ruin, recreate with the insertion, and anneal the acceptance."""

from collections.abc import Callable

import numpy as np

from baselines.rules import edd, lpt, nnsetup, wspt
from baselines.search.annealer import Annealer
from baselines.search.budget import allowed_seconds, stages
from sdenv.construction import construct
from sdenv.errors import InputError
from sdenv.instance import Instance, data_of
from sdenv.kernels.jit import working_clock
from sdenv.schedule import Schedule, check_start, rechecked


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
    began = clock()
    if start is None:
        start = plain_start(instance, objective, insertion)
    else:
        start = checked(instance, start)
    if clock() - began >= allowed_seconds(seconds, iterations):
        return start  # Preparing a search takes time too.
    reserve = closing_seconds(start, clock)
    run = Annealer(start, objective, insertion, rng or np.random.default_rng(0))
    return run.through(stages(seconds, iterations, run.step, clock, began, reserve))


def closing_seconds(start: Schedule, clock: Callable[[], float]) -> float:
    """Estimate the work after the last iteration, by timing one check of a schedule.

    The search checks its result, and then its caller does.
    """
    began = clock()
    rechecked(start.instance, start)
    return 2 * (clock() - began)


def best_of_equals(
    schedule: Schedule,
    objective: str,
    insertion: str,
    seconds: float | None,
    iterations: int | None,
) -> Schedule:
    """Search for a schedule that is no worse, and that a planner would rather drive.

    `Annealer.hold` says which that is. Its trips are listed in the order in which they leave.
    """
    began = working_clock()
    run = Annealer(schedule, objective, insertion, np.random.default_rng(0))
    run.hold()
    best = run.through(stages(seconds, iterations, run.step, working_clock, began))
    if not best.instance.delivers:
        return best
    trips = np.argsort(best.departures, kind="stable")
    routes = best.routes
    vehicle_of = np.take(best.vehicle_of, trips)
    in_turn = [routes[trip] for trip in trips]
    return Schedule(best.instance, best.sequence, in_turn, best.machine_of, vehicle_of)


def completed(instance: Instance, start: Schedule, objective: str, insertion: str) -> Schedule:
    """Insert the orders that a partial start lacks, the most urgent first."""
    check_start(instance, start)
    if start.complete:
        return start
    placed = set(start.sequence)
    missing = [order for order in edd(instance) if order not in placed]
    return construct(instance, missing, objective, insertion, start=start)


def plain_start(instance: Instance, objective: str, insertion: str) -> Schedule:
    """Return the schedule of the rule that suits the objective."""
    if objective == "tardiness":
        rule = edd
    elif instance.delivers or data_of(instance).traits.setups:
        rule = nnsetup
    else:
        rule = lpt if objective == "makespan" else wspt
    return construct(instance, rule(instance), objective, insertion)


def checked(instance: Instance, start: Schedule) -> Schedule:
    """Validate a start that the user gave, and evaluate it anew."""
    if not isinstance(start, Schedule) or start.instance != instance or not start.complete:
        raise InputError("start must be a complete Schedule of the same instance")
    return rechecked(instance, start)
