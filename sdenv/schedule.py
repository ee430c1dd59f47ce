"""A production sequence with its routes, and the times that follow from them."""

import numbers
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Set
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from sdenv.errors import InputError, ScheduleError, brief, choose
from sdenv.instance import (
    Floats,
    Instance,
    describe_order,
    problem_of,
    ticks_per_size,
    ticks_per_time,
)
from sdenv.kernels.state import NODE, Array, Plan
from sdenv.options import OBJECTIVES
from sdenv.ticks import plain


class _Times(NamedTuple):
    completions: dict[int, int]
    deliveries: dict[int, int]
    departures: list[int]
    returns: list[int]


class Schedule:
    """A feasible schedule. Making one checks it, and raises `ScheduleError` with every fault.

    An environment's schedule before the episode ends has only the orders placed: `complete` is
    then false, and the others' times are NaN.
    """

    def __init__(
        self, instance: Instance, sequence: Iterable[int], routes: Iterable[Iterable[int]]
    ) -> None:
        problem_of(instance)
        self._instance = instance
        self._proven: str | None = None  # The objective for which it is optimal.
        self._sequence = order_numbers("sequence", sequence)
        self._routes = [
            order_numbers(f"routes[{index}]", route)
            for index, route in enumerate(_as_list("routes", routes))
        ]
        self._check_and_evaluate()

    def _check_and_evaluate(self) -> None:
        if violations := self._violations():
            raise ScheduleError(violations)
        self._makespan = self._times.returns[-1]
        self._flowtime = sum(self._times.deliveries.values())

    @property
    def instance(self) -> Instance:
        return self._instance

    @property
    def sequence(self) -> list[int]:
        """The orders as the machine makes them."""
        return list(self._sequence)

    @property
    def routes(self) -> list[list[int]]:
        """The vehicle's trips in turn, each with its orders as delivered."""
        return [list(route) for route in self._routes]

    @property
    def makespan(self) -> float:
        """When the last route is back."""
        return self._makespan / ticks_per_time(self._instance)

    @property
    def flowtime(self) -> float:
        """The sum of the delivery times."""
        return self._flowtime / ticks_per_time(self._instance)

    def value(self, objective: str) -> float:
        """The makespan or the flowtime, by name."""
        return float(getattr(self, choose("objective", objective, OBJECTIVES)))

    @property
    def complete(self) -> bool:
        return len(self._sequence) == self._instance.n_orders

    @property
    def optimal(self) -> bool:
        """Whether `exact` proved it optimal, for the objective that it was given."""
        return self._proven is not None

    @property
    def completions(self) -> Floats:
        """By order number: when it leaves the machine."""
        return self._by_order(self._times.completions)

    @property
    def deliveries(self) -> Floats:
        """By order number: when the vehicle arrives."""
        return self._by_order(self._times.deliveries)

    @property
    def departures(self) -> Floats:
        """By route: when it leaves the plant."""
        return np.array(self._times.departures) / ticks_per_time(self._instance)

    @property
    def returns(self) -> Floats:
        """By route: when it is back."""
        return np.array(self._times.returns) / ticks_per_time(self._instance)

    @property
    def loads(self) -> Floats:
        """By route: the sum of its orders' sizes."""
        size = problem_of(self._instance).size[1:]
        return np.array([size[r].sum() for r in self._routes]) / ticks_per_size(self._instance)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schedule) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        return (
            f"Schedule(sequence={self._sequence}, routes={self._routes}, "
            f"makespan={plain(self.makespan)}, flowtime={plain(self.flowtime)})"
        )

    def _repr_png_(self) -> bytes:
        """What a notebook shows."""
        from sdenv.pictures import plot  # Imports matplotlib, which little else needs.
        from sdenv.pictures.style import encoded

        return encoded(plot(self), "png")

    def _key(self) -> tuple[object, ...]:
        return self._instance, tuple(self._sequence), tuple(map(tuple, self._routes))

    def _by_order(self, ticks: dict[int, int]) -> Floats:
        times = np.full(self._instance.n_orders, np.nan)
        times[list(ticks)] = [tick / ticks_per_time(self._instance) for tick in ticks.values()]
        return times

    def _violations(self) -> list[str]:
        instance, problem = self._instance, problem_of(self._instance)
        found = permutation_faults(instance, "the sequence", self._sequence)
        found += permutation_faults(instance, "the routes", list(chain(*self._routes)))
        size = problem.size[1:].tolist()
        # A number that is no order has a fault already, and no size.
        size_of = defaultdict(int, enumerate(size)).__getitem__ if found else size.__getitem__
        for index, route in enumerate(self._routes):
            load = sum(map(size_of, route))
            if not route:
                found.append(f"routes[{index}] is empty")
            elif load > problem.capacity:
                found.append(
                    f"routes[{index}] carries {plain(load / ticks_per_size(instance))}, "
                    f"more than the capacity {plain(instance.capacity)}"
                )
        return found

    @cached_property
    def _times(self) -> _Times:
        """Plain Python that shares nothing with the insertion, so that it can check it."""
        problem = problem_of(self._instance)
        setup, processing = problem.setup.data, problem.processing.data  # Quick to index.
        completions, clock, here = {}, 0, 0
        for order in self._sequence:
            node = order + 1
            completions[order] = clock = clock + setup[here, node] + processing[node]
            here = node
        travel, deliveries = problem.travel.data, dict[int, int]()
        times, clock = _Times(completions, deliveries, [], []), 0
        for route in self._routes:
            clock = max(clock, *map(completions.__getitem__, route))
            times.departures.append(clock)
            here = 0
            for order in route:
                deliveries[order] = clock = clock + travel[here, order + 1]
                here = order + 1
            clock += travel[here, 0]
            times.returns.append(clock)
        return times


def order_numbers(field: str, given: Any) -> list[int]:
    """A list of Python ints."""
    orders = _as_list(field, given)
    if set(map(type, orders)) <= {int}:
        return orders
    orders = [order.item() if getattr(order, "ndim", 1) == 0 else order for order in orders]
    for order in orders:
        if isinstance(order, bool) or not isinstance(order, numbers.Integral):
            raise InputError(f"{field} holds {brief(order)}, which is not an order number")
    return [int(order) for order in orders]


def permutation_faults(instance: Instance, where: str, orders: list[int]) -> list[str]:
    """What keeps `orders` from having each order exactly once."""
    everyone = range(instance.n_orders)
    if sorted(orders) == list(everyone):
        return []
    counts = Counter(orders)
    faults = [
        f"{brief(order)} in {where} is not an order (they are 0 to {everyone[-1]})"
        for order in counts
        if order not in everyone
    ]
    for order in everyone:
        if counts[order] != 1:
            fault = f"is {counts[order]} times in" if counts[order] else "is missing from"
            faults.append(f"{describe_order(instance, order)} {fault} {where}")
    return faults


def value_in_ticks(schedule: Schedule, objective: str) -> int:
    return schedule._flowtime if objective == "flowtime" else schedule._makespan


def from_plan(instance: Instance, plan: Plan) -> Schedule:
    """The schedule that an insertion built, taken on trust."""
    placed, routes, makespan, flowtime, _ = plan.totals.item()
    schedule = Schedule.__new__(Schedule)
    schedule._instance, schedule._proven = instance, None
    schedule._sequence = (plan.slots["node"][1 : placed + 1] - 1).tolist()
    schedule._routes = _split(plan.stops["node"][1 : placed + routes + 1])
    schedule._makespan, schedule._flowtime = makespan, flowtime
    return schedule


def rechecked(instance: Instance, schedule: Schedule, objective: str) -> Schedule:
    """The same sequence and routes, validated and evaluated anew on this instance."""
    again = Schedule.__new__(Schedule)
    again._instance, again._sequence, again._routes = instance, schedule._sequence, schedule._routes
    again._check_and_evaluate()
    proven = schedule._proven == objective and schedule.instance == instance
    again._proven = objective if proven else None
    return again


def from_nodes(
    instance: Instance, sequence: Array, tour: Array, proven: str | None = None
) -> Schedule:
    """The checked schedule of a kernel's nodes, where `tour` ends each route with a 0."""
    schedule = Schedule(instance, sequence - 1, _split(tour))
    schedule._proven = proven
    return schedule


def to_nodes(schedule: Schedule) -> tuple[Array, Array]:
    """The sequence and the tour, as `from_nodes` takes them."""
    tour = [order + 1 for route in schedule.routes for order in (*route, -1)]
    return np.array([order + 1 for order in schedule.sequence], NODE), np.array(tour, NODE)


def _split(tour: Array) -> list[list[int]]:
    routes, route = [], []
    for node in tour.tolist():
        if node:
            route.append(node - 1)
        else:
            routes.append(route)
            route = []
    return routes


def _as_list(field: str, given: Any) -> list[Any]:
    if isinstance(given, list):
        return given.copy()
    if hasattr(given, "tolist"):  # NumPy, pandas, torch.
        given = given.tolist()
    if isinstance(given, str | bytes | Mapping | Set) or not isinstance(given, Iterable):
        raise InputError(f"{field} must be a list, not {brief(given)}")
    return list(given)
