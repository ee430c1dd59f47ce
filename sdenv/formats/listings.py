"""From what a plan's file lists to a schedule: exactly as it stands, or carried over as a start."""

import warnings
from typing import Any, NamedTuple

from sdenv.errors import InputError, ScheduleError, brief
from sdenv.formats.cells import key, tidy
from sdenv.instance import Instance, data_of, order_labels
from sdenv.model.feasibility import as_list, order_numbers
from sdenv.model.ticks import plain
from sdenv.schedule import Schedule, on_trust
from sdenv.support.wording import number


class Listing(NamedTuple):
    """A plan as its file has it. Orders go by our numbers, and the others' by numbers from n."""

    sequence: Any
    routes: Any
    machines: Any  # Their names or numbers, by order; None if the file has none.
    vehicles: Any  # The same by route.
    first_number: int  # What the file counts machines and vehicles from.
    strangers: list[str]  # The names that are no order's, in the order of their numbers.
    claims: dict[str, Any]  # By objective, the value that the file gives.


def checked(listing: Listing, instance: Instance) -> Schedule:
    if listing.strangers:
        raise ScheduleError(
            [f"the instance has no order called {brief(name)}" for name in listing.strangers]
        )
    machines = listing.machines
    if isinstance(machines, dict):
        numbers = _numbered("machine", list(machines.values()), instance.machines, listing)
        by_order = dict(zip(machines, numbers, strict=True))
        if not listing.first_number and sorted(by_order) != list(range(instance.n_orders)):
            machines = numbers  # Schedule says what is wrong.
        else:
            machines = [by_order.get(order, 0) for order in range(instance.n_orders)]
    vehicles = listing.vehicles
    if isinstance(vehicles, list):
        vehicles = _numbered("vehicle", vehicles, instance.vehicles, listing)
    schedule = Schedule(instance, listing.sequence, listing.routes, machines, vehicles)
    wrong = [
        f"the file gives the {objective} as {brief(claim)}, but it is "
        f"{number(schedule.value(objective))}"
        for objective, claim in listing.claims.items()
        if not isinstance(claim, int | float)
        or round(claim, 6) != round(schedule.value(objective), 6)
    ]
    if wrong:
        raise ScheduleError(wrong)
    return schedule


def carried_over(listing: Listing, instance: Instance, where: str) -> Schedule:
    """Keep as much of a plan as still fits the instance, and say in one warning what does not.

    The values that the file claims do not matter here.
    """
    n = instance.n_orders
    sequence = order_numbers("sequence", listing.sequence)
    routes = [order_numbers("a route", route) for route in as_list("routes", listing.routes)]
    routes = routes if instance.delivers else []
    stops = [order for route in routes for order in route]
    if len(set(sequence)) < len(sequence) or len(set(stops)) < len(stops):
        raise InputError("the plan lists an order twice")
    listed = {order for order in sequence if 0 <= order < n}
    if not listed:
        raise InputError("none of the plan's orders is among the instance's")

    machines = listing.machines if isinstance(listing.machines, dict) else {}
    machine_of = dict(zip(machines, _lanes(list(machines.values()), listing), strict=True))
    vehicles = _lanes(as_list("vehicle_of", listing.vehicles or [0] * len(routes)), listing)
    if instance.delivers and len(vehicles) != len(routes):
        raise InputError(f"the plan has {len(routes)} routes, and vehicles for {len(vehicles)}")
    kept = {order for order in listed if 0 <= machine_of.get(order, 0) < instance.machines}
    trips = [
        (fitting, vehicle)
        for route, vehicle in zip(routes, vehicles, strict=False)
        if 0 <= vehicle < instance.vehicles and (fitting := _that_fit(route, kept, instance))
    ]
    if instance.delivers:
        kept = {order for route, _ in trips for order in route}

    labels = order_labels(instance)
    changes = {
        "new and inserted": [labels[order] for order in range(n) if order not in listed],
        "gone and dropped": listing.strangers
        or [str(order) for order in sequence if order not in listed],
        "no longer fitting and inserted anew": [labels[order] for order in sorted(listed - kept)],
    }
    said = [f"{what}: {len(names)} {brief(names)}" for what, names in changes.items() if names]
    if said:
        warnings.warn(f"{where}: orders kept: {len(kept)}; {'; '.join(said)}", stacklevel=1)
    return on_trust(
        instance,
        [order for order in sequence if order in kept],
        [route for route, _ in trips],
        [machine_of.get(order, 0) if order in kept else 0 for order in range(n)],
        [vehicle for _, vehicle in trips],
        {},
    )


def _that_fit(route: list[int], kept: set[int], instance: Instance) -> list[int]:
    """Return the route's orders that are kept, as long as the vehicle has room for them."""
    data = data_of(instance)
    room = data.capacity
    fitting = []
    for order in route:
        if order in kept and data.size[order + 1] <= room:
            room -= int(data.size[order + 1])
            fitting.append(order)
    return fitting


def _lanes(given: list[Any], listing: Listing) -> list[int]:
    """Number machines or vehicles from 0, however many there are."""
    if all(type(one) is int for one in given):
        first = min(listing.first_number, max(0, min(given, default=0)))  # Some count from 0.
        return [one - first for one in given]
    labels = [key(tidy(str(one))) for one in given]
    names = sorted(set(labels), key=lambda name: (len(name), name))
    return [names.index(label) for label in labels]


def _numbered(what: str, given: list[Any], count: int, listing: Listing) -> list[Any]:
    """Number machines or vehicles from 0, and check that the instance has so many."""
    given = [plain(one) if isinstance(one, float) else one for one in given]
    if not all(isinstance(one, str | int) and not isinstance(one, bool) for one in given):
        return given  # Schedule says what is wrong.
    if all(isinstance(one, int) for one in given) and (count > 1 or not listing.first_number):
        lanes = _lanes(given, listing)
        for one, lane in zip(given, lanes, strict=True):
            if not 0 <= lane < count:
                first = one - lane
                raise ScheduleError(
                    [f"there is no {what} {one}: they are {first} to {first + count - 1}"]
                )
        return lanes
    lanes = _lanes(list(map(str, given)), listing)
    if len(set(lanes)) > count:
        names = brief(sorted(set(map(str, given))))
        raise ScheduleError(
            [f"the schedule names {len(set(lanes))} {what}s, {names}, and there are {count}"]
        )
    return lanes
