"""A schedule's times in ticks, by plain Python that shares nothing with the insertion."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from sdenv.instance import Instance, is_plain, problem_of, terms_of


class Times(NamedTuple):
    completions: dict[int, int]
    deliveries: dict[int, int]
    departures: list[int]  # When the loading starts.
    returns: list[int]


def times_of(
    instance: Instance,
    sequence: list[int],
    routes: list[list[int]],
    machine_of: Sequence[int] | None,
    vehicle_of: Sequence[int] | None,
) -> Times:
    problem, times = problem_of(instance), Times({}, {}, [], [])
    release = earliest = [0] * (problem.n + 1)
    if not is_plain(instance):
        release, earliest = (terms_of(instance)[name].tolist() for name in ("release", "earliest"))
    # A memoryview is quick to index.
    setup, processing, travel = problem.setup.data, problem.processing.data, problem.travel.data
    completions, deliveries = times.completions, times.deliveries

    for orders in by_machine(sequence, machine_of).values():
        clock = here = 0
        for order in orders:
            clock, here = clock + setup[here, order + 1], order + 1
            if clock < release[here]:
                clock = release[here]
            completions[order] = clock = clock + processing[here]
    free = defaultdict[int, int](int)
    for route, vehicle in zip(routes, vehicle_of or [0] * len(routes), strict=True):
        clock, here = max(free[vehicle], *map(completions.__getitem__, route)), 0
        times.departures.append(clock)
        for order in route:
            clock, here = clock + travel[here, order + 1], order + 1
            if clock < earliest[here]:
                clock = earliest[here]
            deliveries[order] = clock
        free[vehicle] = clock = clock + travel[here, 0]
        times.returns.append(clock)
    return times


def by_machine(sequence: list[int], machine_of: Sequence[int] | None) -> dict[int, list[int]]:
    """The orders of each machine that has any."""
    if machine_of is None:
        return {0: sequence}
    lanes: dict[int, list[int]] = {
        machine_of[o]: [] for o in sorted(sequence, key=machine_of.__getitem__)
    }
    for order in sequence:
        lanes[machine_of[order]].append(order)
    return lanes


def value_of(instance: Instance, times: Times, objective: str) -> int:
    if objective == "makespan":
        return max(times.returns, default=0)
    if is_plain(instance):
        return sum(times.deliveries.values()) if objective == "flowtime" else 0
    terms = terms_of(instance)[1:]
    goal = terms["due"].tolist() if objective == "tardiness" else [0] * len(terms)
    priority = terms["priority"].tolist()
    return sum(priority[o] * max(0, time - goal[o]) for o, time in times.deliveries.items())
