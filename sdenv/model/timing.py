"""A schedule's times in ticks, by plain Python that shares nothing with the insertion."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from sdenv.model.data import InstanceData


class Times(NamedTuple):
    completions: dict[int, int]  # By order, as is the next.
    deliveries: dict[int, int]
    loading_starts: list[int]  # By route, as is the next.
    returns: list[int]
    waits: dict[int, int]  # By order, where the vehicle has to wait for its window.


def times_of(
    data: InstanceData,
    sequence: list[int],
    routes: list[list[int]],
    machine_of: Sequence[int] | None,
    vehicle_of: Sequence[int] | None,
) -> Times:
    if data.stages == 1:
        completions = _completions(data, sequence, machine_of)
    else:
        by_stage = stage_completions_of(data, sequence, machine_of)
        completions = {order: ends[-1] for order, ends in by_stage.items()}
    if not data.delivers:
        return Times(completions, completions, [], [], {})

    times = Times(completions, {}, [], [], {})
    travel = data.problem.travel.data  # A memoryview is quicker to index than an array.
    earliest = data.terms["earliest"].tolist()
    back = defaultdict[int, int](int)  # By vehicle.
    for route, vehicle in zip(routes, vehicle_of or [0] * len(routes), strict=True):
        clock = max(back[vehicle], *map(times.completions.__getitem__, route))
        times.loading_starts.append(clock)
        here = 0
        for order in route:
            clock += travel[here, order + 1]
            here = order + 1
            if clock < earliest[here]:
                times.waits[order] = earliest[here] - clock
                clock = earliest[here]
            times.deliveries[order] = clock
        back[vehicle] = clock + travel[here, 0]
        times.returns.append(back[vehicle])
    return times


def stage_completions_of(
    data: InstanceData, sequence: list[int], machine_of: Sequence[int] | None
) -> dict[int, list[int]]:
    """Return for each order when it leaves each stage."""
    times = data.times.tolist()
    release = data.terms["release"].tolist()
    no_setups = [0] * data.stages
    completions = {}
    for orders in by_machine(sequence, machine_of).values():
        free = [0] * data.stages
        last = 0
        for order in orders:
            node = order + 1
            setups = no_setups if data.setups is None else data.setups[last, node].tolist()
            clock = release[node]
            for stage, time in enumerate(times[node]):
                clock = max(clock, free[stage] + setups[stage]) + time
                free[stage] = clock
            completions[order] = free.copy()
            last = node
    return completions


def _completions(
    data: InstanceData, sequence: list[int], machine_of: Sequence[int] | None
) -> dict[int, int]:
    """Do the same for one stage, in a third of the time. Every run of a benchmark comes here."""
    setup = data.problem.setup.data
    processing = data.problem.processing.data
    release = data.terms["release"].tolist()
    completions = {}
    for orders in by_machine(sequence, machine_of).values():
        clock = 0
        last = 0
        for order in orders:
            node = order + 1
            clock += setup[last, node]
            if clock < release[node]:
                clock = release[node]
            clock += processing[node]
            completions[order] = clock
            last = node
    return completions


def by_machine(sequence: list[int], machine_of: Sequence[int] | None) -> dict[int, list[int]]:
    """Group the orders by machine, for the machines that have any."""
    if machine_of is None:
        return {0: sequence}
    lanes = defaultdict[int, list[int]](list)
    for order in sequence:
        lanes[machine_of[order]].append(order)
    return dict(sorted(lanes.items()))


def value_of(data: InstanceData, times: Times, objective: str) -> int:
    if objective == "makespan":
        return max(times.returns or times.deliveries.values(), default=0)
    deliveries = times.deliveries.items()
    priority = data.terms["priority"][1:].tolist()
    if objective == "flowtime":
        return sum([priority[order] * time for order, time in deliveries])
    due = data.terms["due"][1:].tolist()
    return sum(priority[order] * max(0, time - due[order]) for order, time in deliveries)
