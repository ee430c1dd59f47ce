"""A production sequence with its routes, and the times that follow from them."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from sdenv.errors import InputError, ScheduleError, brief, choose
from sdenv.instance import Instance, data_of, objectives_of, ticks_per_time
from sdenv.model.arrays import Floats
from sdenv.model.feasibility import (
    as_list,
    assignment_faults,
    order_numbers,
    permutation_faults,
    route_faults,
)
from sdenv.model.old_pickles import OldTuple
from sdenv.model.options import OBJECTIVES
from sdenv.model.ticks import plain
from sdenv.model.timing import Times, stage_completions_of, times_of, value_of

_Times = OldTuple  # Pickles of the first release look it up here.


class Schedule:
    """A feasible schedule. Making one checks it, and raises `ScheduleError` with every fault.

    A machine makes its orders, and a vehicle drives its routes, in the order listed. An
    environment's schedule before the episode ends has only the orders placed: `complete` is then
    false, and the others' times are NaN.

    Args:
        instance: What it is a schedule of.
        sequence: Every order's number, once.
        routes: Lists of orders, as they are delivered. There are none without delivery.
        machine_of: By order number, its machine; all 0 by default.
        vehicle_of: By route, its vehicle; all 0 by default.
    """

    _machine_of: list[int] | None = None
    _vehicle_of: list[int] | None = None
    _proven: str | None = None  # The objective for which it is optimal.

    def __init__(
        self,
        instance: Instance,
        sequence: Iterable[int],
        routes: Iterable[Iterable[int]] = (),
        machine_of: Iterable[int] | None = None,
        vehicle_of: Iterable[int] | None = None,
    ) -> None:
        data_of(instance)
        self._instance = instance
        self._sequence = order_numbers("sequence", sequence)
        self._routes = [
            order_numbers(f"routes[{index}]", route)
            for index, route in enumerate(as_list("routes", routes))
        ]
        if machine_of is not None:
            self._machine_of = order_numbers("machine_of", machine_of, "a machine's")
        if vehicle_of is not None:
            self._vehicle_of = order_numbers("vehicle_of", vehicle_of, "a vehicle's")
        self._check()

    def _check(self) -> None:
        if violations := self._violations():
            raise ScheduleError(violations)

    @property
    def instance(self) -> Instance:
        """What it is a schedule of."""
        return self._instance

    @property
    def sequence(self) -> list[int]:
        """The orders as they are made."""
        return list(self._sequence)

    @property
    def routes(self) -> list[list[int]]:
        """The trips in turn, each with its orders as delivered."""
        return [list(route) for route in self._routes]

    @property
    def machine_of(self) -> list[int]:
        """By order number: the machine that makes it."""
        return list(self._machine_of or [0] * self._instance.n_orders)

    @property
    def vehicle_of(self) -> list[int]:
        """By route: the vehicle that drives it."""
        return list(self._vehicle_of or [0] * len(self._routes))

    @property
    def makespan(self) -> float:
        """When the last route is back, or without delivery when the last order is complete."""
        return self.value("makespan")

    @property
    def flowtime(self) -> float:
        """The sum of the delivery times, each times its priority."""
        return self.value("flowtime")

    @property
    def tardiness(self) -> float:
        """The sum of the times past the due dates, each times its priority."""
        return self.value("tardiness")

    def value(self, objective: str) -> float:
        """The makespan, the flowtime or the tardiness, by name."""
        ticks = value_in_ticks(self, choose("objective", objective, OBJECTIVES))
        return ticks / ticks_per_time(self._instance)

    @property
    def complete(self) -> bool:
        """Whether all the instance's orders are placed."""
        return len(self._sequence) == self._instance.n_orders

    @property
    def optimal(self) -> bool:
        """Whether `exact` proved it optimal, for the objective that it was given."""
        return self._proven is not None

    @property
    def completions(self) -> Floats:
        """By order number: when it leaves the machine, or the last stage."""
        return self._by_order(self._times.completions)

    @property
    def stage_completions(self) -> Floats:
        """By order number and stage: when it leaves that stage."""
        data = data_of(self._instance)
        times = np.full((data.n, data.stages), np.nan)
        for order, ticks in stage_completions_of(data, self._sequence, self._machine_of).items():
            times[order] = [tick / data.time_unit for tick in ticks]
        return times

    @property
    def deliveries(self) -> Floats:
        """By order number: when the vehicle arrives, or its window opens if that is later.

        Without delivery these are the completions.
        """
        return self._by_order(self._times.deliveries)

    @property
    def departures(self) -> Floats:
        """By route: when it leaves the plant."""
        data = data_of(self._instance)
        return (np.array(self._times.loading_starts) + data.loading) / data.time_unit

    @property
    def waits(self) -> Floats:
        """By order number: how long the vehicle waits at the customer for the window to open."""
        waits = self._times.waits
        return self._by_order({order: waits.get(order, 0) for order in self._sequence})

    @property
    def latest_departures(self) -> Floats:
        """By route: the latest that it could leave with no change to any delivery.

        That is its departure plus the wait at its first stop.
        """
        data = data_of(self._instance)
        waits = [self._times.waits.get(route[0], 0) for route in self._routes]
        return (np.add(self._times.loading_starts, waits) + data.loading) / data.time_unit

    @property
    def returns(self) -> Floats:
        """By route: when it is back."""
        return np.array(self._times.returns) / ticks_per_time(self._instance)

    @property
    def loads(self) -> Floats:
        """By route: the sum of its orders' sizes."""
        data = data_of(self._instance)
        size = data.size[1:]
        return np.array([size[route].sum() for route in self._routes]) / data.size_unit

    def without(self, orders: Iterable[int]) -> "Schedule":
        """A partial schedule without these, for `construct` or an environment to finish."""
        gone = set(order_numbers("the orders", orders))
        if strangers := gone.difference(self._sequence):
            raise InputError(f"{min(strangers)} is not an order of this schedule")
        kept = ([order for order in route if order not in gone] for route in self._routes)
        trips = [trip for trip in zip(kept, self.vehicle_of, strict=True) if trip[0]]
        return on_trust(
            self._instance,
            [order for order in self._sequence if order not in gone],
            [route for route, _ in trips],
            [0 if order in gone else machine for order, machine in enumerate(self.machine_of)],
            [vehicle for _, vehicle in trips],
            {},
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schedule) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        parts: dict[str, object] = {"sequence": self._sequence}
        if self._instance.delivers:
            parts["routes"] = self._routes
        if max(self._instance.machines, self._instance.vehicles) > 1:
            parts["machine_of"] = self.machine_of
            if self._instance.delivers:
                parts["vehicle_of"] = self.vehicle_of
        parts |= {name: plain(value) for name, value in values_of(self).items()}
        return f"Schedule({', '.join(f'{name}={value}' for name, value in parts.items())})"

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        vars(self).pop("_times", None)  # Another release may have held them in another form.

    def _key(self) -> tuple[object, ...]:
        lists = self._sequence, self.machine_of, self.vehicle_of, *self._routes
        return self._instance, *map(tuple, lists)

    def _by_order(self, ticks: dict[int, int]) -> Floats:
        times = np.full(self._instance.n_orders, np.nan)
        times[list(ticks)] = [tick / ticks_per_time(self._instance) for tick in ticks.values()]
        return times

    def _violations(self) -> list[str]:
        data = data_of(self._instance)
        n = data.n
        names = self._instance.order_names
        trips = len(self._routes)
        return [
            *permutation_faults("the sequence", self._sequence, n, names),
            *route_faults(data, self._routes, names),
            *assignment_faults("machine", self._machine_of, "order", n, data.machines),
            *assignment_faults("vehicle", self._vehicle_of, "route", trips, data.vehicles),
        ]

    @cached_property
    def _times(self) -> Times:
        lists = self._sequence, self._routes, self._machine_of, self._vehicle_of
        return times_of(data_of(self._instance), *lists)

    @cached_property
    def _values(self) -> dict[str, int]:
        """In ticks, as they come to be known."""
        return {}


def check_start(instance: Instance | None, start: Any) -> None:
    if not isinstance(start, Schedule):
        raise InputError(f"start must be an sdenv.Schedule, not {brief(start)}")
    if instance is not None and start.instance is not instance and start.instance != instance:
        raise InputError("start must be a schedule of the same instance")


def value_in_ticks(schedule: Schedule, objective: str) -> int:
    if objective not in schedule._values:
        schedule._values[objective] = value_of(
            data_of(schedule.instance), schedule._times, objective
        )
    return schedule._values[objective]


def values_of(schedule: Schedule) -> dict[str, float]:
    """By objective; the tardiness only where there are due dates."""
    return {name: schedule.value(name) for name in objectives_of(schedule.instance)}


def on_trust(
    instance: Instance,
    sequence: list[int],
    routes: list[list[int]],
    machine_of: list[int] | None,
    vehicle_of: list[int] | None,
    values: dict[str, int],
) -> Schedule:
    """Unchecked, and perhaps partial."""
    schedule = Schedule.__new__(Schedule)
    schedule._instance, schedule._sequence, schedule._routes = instance, sequence, routes
    schedule._machine_of, schedule._vehicle_of, schedule._values = machine_of, vehicle_of, values
    return schedule


def rechecked(instance: Instance, schedule: Schedule, proven: str | None = None) -> Schedule:
    """The same lists, validated and evaluated anew on this instance, and perhaps marked optimal."""
    lists = schedule._sequence, schedule._routes, schedule._machine_of, schedule._vehicle_of
    again = on_trust(instance, *lists, {})
    again._check()
    again._proven = proven
    return again


def proof_of(instance: Instance, schedule: Schedule, objective: str) -> str | None:
    """The objective, if the schedule is proven optimal for it on this instance."""
    return objective if schedule._proven == objective and schedule.instance == instance else None
