"""Schedules in files: the project's JSON and CSV, and CVRPLIB's solutions."""

import csv
import difflib
import io
import json
import math
import re
import warnings
from collections import Counter
from typing import Any

from sdenv.clock import clock_value, start_of
from sdenv.errors import InputError, ScheduleError, brief
from sdenv.formats.cells import Content, Sheet, guarded, key, tidy, unguarded
from sdenv.formats.documents import check_format, check_keys, parse_object
from sdenv.formats.text import is_number, naming, numbered_lines, parse_number
from sdenv.formats.workbooks import workbook_bytes
from sdenv.instance import (
    Instance,
    has_due_dates,
    is_plain,
    order_labels,
    problem_of,
    ticks_per_size,
)
from sdenv.options import OBJECTIVES
from sdenv.printing import number
from sdenv.schedule import Schedule, values_of
from sdenv.ticks import plain

_DETAILS = ("completions", "deliveries", "departures", "returns", "loads")
_REMARKS = ("instance", "fingerprint", "order_names", "objective", "method", "optimal")
_MOMENTS = ("start", "completion", "departure", "delivery", "return", "due")
_FLEET = ("machine_of", "vehicle_of")
_PLACES = ("order", "position", "trip", "stop")


def schedule_json(schedule: Schedule, **remarks: Any) -> str:
    instance = schedule.instance
    document = {
        "format": 1 if is_plain(instance) else 2,
        "instance": instance.name,
        "fingerprint": instance.fingerprint,
        **remarks,
        **{objective: plain(value) for objective, value in values_of(schedule).items()},
        "sequence": schedule.sequence,
        "routes": schedule.routes,
        **{name: getattr(schedule, name) for name in _FLEET if not is_plain(instance)},
        **({"order_names": instance.order_names} if instance.order_names else {}),
        **{detail: [plain(value) for value in getattr(schedule, detail)] for detail in _DETAILS},
    }
    return (
        "{\n"
        + ",\n".join(f'  "{name}": {json.dumps(value)}' for name, value in document.items())
        + "\n}\n"
    )


def schedule_rows(schedule: Schedule) -> list[dict[str, Any]]:
    """One row an order, in the order of production. Places count from 1."""
    instance, machines, vehicles = schedule.instance, schedule.machine_of, schedule.vehicle_of
    completions, deliveries, departures, returns, loads = (
        getattr(schedule, detail) for detail in _DETAILS
    )
    routes, labels, rows = schedule.routes, order_labels(instance), []
    places = {o: (trip, stop) for trip, route in enumerate(routes) for stop, o in enumerate(route)}
    for position, order in enumerate(schedule.sequence, 1):
        trip, stop = places[order]
        row = dict[str, Any](
            zip(_PLACES, (labels[order], position, trip + 1, stop + 1), strict=True)
        )
        if not is_plain(instance):
            row |= {"machine": machines[order] + 1, "vehicle": vehicles[trip] + 1}
        row |= {
            "start": abs(completions[order] - instance.processing[order]),
            "completion": completions[order],
            "departure": departures[trip],
            "delivery": deliveries[order],
            "return": returns[trip],
            "load": loads[trip],
        }
        if has_due_dates(instance):
            due = instance.due[order]
            row |= {
                "due": due if math.isfinite(due) else None,
                "late": max(0, deliveries[order] - due),
            }
        rows.append(row | {"format": 1 if is_plain(instance) else 2})
    return rows


def schedule_csv(schedule: Schedule) -> str:
    rows, text = schedule_rows(schedule), io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows[0])
    for label, *values in (row.values() for row in rows):
        writer.writerow(
            [guarded(label), *("" if value is None else number(value) for value in values)]
        )
    return "\ufeff" + text.getvalue()  # The mark tells a spreadsheet that it is UTF-8.


def schedule_workbook(schedule: Schedule) -> bytes:
    """With times of day, if the instance has a start."""
    rows, start = schedule_rows(schedule), start_of(schedule.instance)
    for row in rows:
        for name, value in row.items():
            if isinstance(value, float):
                row[name] = (
                    clock_value(start, value) if start and name in _MOMENTS else round(value, 6)
                )
    return workbook_bytes("plan", [list(rows[0]), *(list(row.values()) for row in rows)])


def parse_json(text: str, instance: Instance) -> Schedule:
    document = parse_object(text)
    check_format(document.pop("format", 1), 2)
    checked = "sequence", "routes", *OBJECTIVES, *_FLEET
    for name in sorted(document.keys() - {*checked, *_DETAILS, *_REMARKS}):
        if not difflib.get_close_matches(name, checked):  # Another program's, not a misspelling.
            warnings.warn(f"the key {brief(name)} of the schedule is not checked", stacklevel=1)
            del document[name]
    check_keys(document, checked[:2], (*checked[2:], *_DETAILS, *_REMARKS))
    find = _Finder(instance, document.get("order_names"))
    sequence, routes = document["sequence"], document["routes"]
    machines, vehicles = (document.get(name) for name in _FLEET)
    if isinstance(machines, list):
        machines = find.by_our_numbers(_numbered("machine", machines, instance.machines, 0))
    if isinstance(vehicles, list):
        vehicles = _numbered("vehicle", vehicles, instance.vehicles, 0)
    schedule = Schedule(
        instance,
        find.each(sequence),
        [find.each(route) for route in routes] if isinstance(routes, list) else routes,
        machines,
        vehicles,
    )
    return _as_claimed(schedule, {name: document[name] for name in OBJECTIVES if name in document})


def parse_csv(text: Content, instance: Instance) -> Schedule:
    sheet = Sheet(text, lambda cells: {*_PLACES} <= {*map(key, cells)}, ", ".join(_PLACES), None)
    headings, find = [key(cell) for cell in sheet.header.cells], _Finder(instance)
    orders, numbers, fleet = [], [], dict[str, list[Any]](machine=[], vehicle=[])
    for line, cells in sheet:
        row = dict(zip(headings, cells, strict=True))
        version = sheet.number(row.get("format") or "1", "format", line)
        with naming(f"line {line}"):
            check_format(plain(version), 2)
        numbers.append([sheet.number(row[column], column, line) for column in _PLACES[1:]])
        orders.append(
            find.named(unguarded(row["order"]) if isinstance(text, str) else row["order"])
        )
        for what, given in fleet.items():
            if not (cell := row.get(what, "1")) and getattr(instance, f"{what}s") > 1:
                raise InputError(f"line {line}: {what} is empty")
            given.append(plain(float(cell)) if is_number(cell) else cell or 1)
    sheet.settle()
    machines = _numbered("machine", fleet["machine"], instance.machines, 1)
    vehicles = _numbered("vehicle", fleet["vehicle"], instance.vehicles, 1)
    # Positions and trips may count through the whole plan, or afresh for each machine and vehicle.
    made = [
        (position, machine) for (position, _, _), machine in zip(numbers, machines, strict=True)
    ]
    driven = [
        (trip, vehicle, stop) for (_, trip, stop), vehicle in zip(numbers, vehicles, strict=True)
    ]
    shared = [
        f"{count} orders have position {at[0]:g}"
        for at, count in Counter(made).items()
        if count > 1
    ]
    shared += [
        f"{count} orders are stop {stop:g} of trip {trip:g}"
        for (trip, _, stop), count in Counter(driven).items()
        if count > 1
    ]
    if shared:
        raise ScheduleError(shared)
    routes: dict[tuple[float, int], list[int]] = {}
    for (trip, vehicle, _), order in sorted(zip(driven, orders, strict=True)):
        routes.setdefault((trip, vehicle), []).append(order)
    sequence = [order for _, order in sorted(zip(made, orders, strict=True))]
    machine_of = dict.fromkeys(range(instance.n_orders), 0) | dict(
        zip(orders, machines, strict=True)
    )
    return Schedule(
        instance, sequence, routes.values(), machine_of.values(), [v for _, v in routes]
    )


def _numbered(what: str, given: list[Any], count: int, first: int) -> list[Any]:
    """Machines or vehicles from 0, given by numbers from `first`, or by names in their order."""
    given = [plain(one) if isinstance(one, float) else one for one in given]
    if not all(isinstance(one, str | int) and not isinstance(one, bool) for one in given):
        return given  # Schedule says what is wrong.
    labels = [key(tidy(str(one))) for one in given]
    if all(isinstance(one, int) for one in given) and (count > 1 or not first):
        first = min(first, max(0, min(given, default=0)))  # Other programs count from 0.
        if wrong := [one for one in given if not first <= one < first + count]:
            raise ScheduleError(
                [f"there is no {what} {wrong[0]}: they are {first} to {first + count - 1}"]
            )
        return [one - first for one in given]
    names = sorted(set(labels), key=lambda name: (len(name), name))
    if len(names) > count:
        raise ScheduleError(
            [f"the schedule names {len(names)} {what}s, {brief(names)}, and there are {count}"]
        )
    return [names.index(label) for label in labels]


def parse_solution(text: str, instance: Instance) -> Schedule:
    """A CVRPLIB solution: customer k is order k - 1, and production follows the routes."""
    routes, cost = [], None
    for line, content in numbered_lines(text):
        if route := re.fullmatch(r"route\s*#?\s*(\d+)\s*:(.*)", content, re.I):
            routes.append(
                (
                    route[1],
                    [plain(parse_number(token, "a customer", line)) for token in route[2].split()],
                )
            )
        elif found := re.fullmatch(r"cost\b[\s:]*(.*)", content, re.I):
            cost = parse_number(found[1], "the cost", line), len(found[1].partition(".")[2])
    if not routes:
        raise InputError("there is no line like 'Route #1: 4 7 2'")
    if faults := _solution_faults(routes, instance):
        raise ScheduleError(faults)
    orders = [[int(customer) - 1 for customer in customers] for _, customers in routes]
    schedule = Schedule(instance, [order for route in orders for order in route], orders)
    # A cost with decimals has been rounded to those, and our legs to six.
    if cost and abs(cost[0] - schedule.makespan) > (
        0.5 / 10 ** cost[1] + 1e-6 * instance.n_orders
    ) * (cost[1] > 0):
        unrounded = cost[0] % 1 and not (instance.travel % 1).any()
        hint = "; if its distances are not rounded, give --unrounded" if unrounded else ""
        raise ScheduleError(
            [
                f"the file gives the cost as {number(cost[0])}, "
                f"but it is {number(schedule.makespan)}{hint}"
            ]
        )
    return schedule


def _solution_faults(routes: list[tuple[str, list[float]]], instance: Instance) -> list[str]:
    """In the file's own numbers."""
    everyone, problem = range(1, instance.n_orders + 1), problem_of(instance)
    visits = Counter(customer for _, customers in routes for customer in customers)
    faults = [
        f"there is no customer {one}: they are 1 to {everyone[-1]}"
        for one in visits
        if one not in everyone
    ]
    faults += [
        f"customer {one} is visited {visits[one]} times" for one in everyone if visits[one] != 1
    ]
    for name, customers in routes:
        load = sum(problem.size[int(one)] for one in customers if one in everyone)
        if not customers or load > problem.capacity:
            carried = number(load / ticks_per_size(instance))
            fault = f"carries {carried}, more than the capacity {number(instance.capacity)}"
            faults.append(f"route #{name} {fault if customers else 'is empty'}")
    return faults


def _as_claimed(schedule: Schedule, claims: dict[str, Any]) -> Schedule:
    wrong = [
        f"the file gives the {objective} as {brief(claim)}, but it is "
        f"{number(schedule.value(objective))}"
        for objective, claim in claims.items()
        if not isinstance(claim, int | float)
        or round(claim, 6) != round(schedule.value(objective), 6)
    ]
    if wrong:
        raise ScheduleError(wrong)
    return schedule


class _Finder:
    """Order numbers from names, or from numbers that go by the file's own list of names."""

    def __init__(self, instance: Instance, names: Any = None) -> None:
        self._labels = order_labels(instance)
        self._exact = {label: order for order, label in enumerate(self._labels)}
        loose = [key(tidy(label)) for label in self._labels]
        uses = Counter(loose)
        self._loose = {label: order for order, label in enumerate(loose) if uses[label] == 1}
        self._theirs = (
            dict(enumerate(names)) if instance.order_names and isinstance(names, list) else {}
        )

    def named(self, name: str) -> int:
        order = self._exact.get(name, self._loose.get(key(tidy(name))))
        if order is None:
            raise ScheduleError([f"the instance has no order called {brief(name)}"])
        return order

    def by_our_numbers(self, values: list[Any]) -> list[Any]:
        """A list by order number, if the file's numbers go by its own names."""
        ours = self.each(list(range(len(values))))
        return [
            value for _, value in sorted(zip(ours, values, strict=True), key=lambda pair: pair[0])
        ]

    def each(self, orders: Any) -> Any:
        if not isinstance(orders, list):
            return orders  # Schedule says what is wrong.
        orders = [plain(order) if isinstance(order, float) else order for order in orders]
        orders = [
            self._theirs.get(order, order) if type(order) is int else order for order in orders
        ]
        return [self.named(order) if isinstance(order, str) else order for order in orders]
