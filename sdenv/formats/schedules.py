"""Schedules in files: the project's JSON and CSV, and CVRPLIB's solutions."""

import csv
import difflib
import io
import json
import re
import warnings
from collections import Counter
from typing import Any

from sdenv.errors import InputError, ScheduleError, brief
from sdenv.formats.cells import Sheet, guarded, key, tidy, unguarded
from sdenv.formats.documents import check_format, check_keys, parse_object
from sdenv.formats.text import naming, numbered_lines, parse_number
from sdenv.instance import Instance, order_labels
from sdenv.options import OBJECTIVES
from sdenv.printing import number
from sdenv.schedule import Schedule
from sdenv.ticks import plain

_DETAILS = ("completions", "deliveries", "departures", "returns", "loads")
_REMARKS = ("instance", "fingerprint", "order_names", "objective", "method", "optimal")
_PLACES = ("order", "position", "trip", "stop")


def schedule_json(schedule: Schedule, **remarks: Any) -> str:
    instance = schedule.instance
    document = {
        "format": 1,
        "instance": instance.name,
        "fingerprint": instance.fingerprint,
        **remarks,
        **{objective: plain(schedule.value(objective)) for objective in OBJECTIVES},
        "sequence": schedule.sequence,
        "routes": schedule.routes,
        **({"order_names": instance.order_names} if instance.order_names else {}),
        **{detail: [plain(value) for value in getattr(schedule, detail)] for detail in _DETAILS},
    }
    return (
        "{\n"
        + ",\n".join(f'  "{name}": {json.dumps(value)}' for name, value in document.items())
        + "\n}\n"
    )


def schedule_csv(schedule: Schedule) -> str:
    """One row an order, in the order of production."""
    instance, text = schedule.instance, io.StringIO()
    labels = order_labels(instance)
    completions, deliveries, departures, returns, loads = (
        getattr(schedule, detail) for detail in _DETAILS
    )
    places = {
        o: (trip, stop)
        for trip, route in enumerate(schedule.routes)
        for stop, o in enumerate(route)
    }
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(
        [*_PLACES, "start", "completion", "departure", "delivery", "return", "load", "format"]
    )
    for position, order in enumerate(schedule.sequence, 1):
        trip, stop = places[order]
        start = abs(completions[order] - instance.processing[order])
        values = (
            start,
            completions[order],
            departures[trip],
            deliveries[order],
            returns[trip],
            loads[trip],
        )
        writer.writerow(
            [guarded(labels[order]), position, trip + 1, stop + 1, *map(number, values), 1]
        )
    return "\ufeff" + text.getvalue()  # The mark tells a spreadsheet that it is UTF-8.


def parse_json(text: str, instance: Instance) -> Schedule:
    document = parse_object(text)
    check_format(document.pop("format", 1))
    checked = "sequence", "routes", *OBJECTIVES
    for name in sorted(document.keys() - {*checked, *_DETAILS, *_REMARKS}):
        if not difflib.get_close_matches(name, checked):  # Another program's, not a misspelling.
            warnings.warn(f"the key {brief(name)} of the schedule is not checked", stacklevel=1)
            del document[name]
    check_keys(document, checked[:2], (*OBJECTIVES, *_DETAILS, *_REMARKS))
    find = _Finder(instance, document.get("order_names"))
    sequence, routes = document["sequence"], document["routes"]
    schedule = Schedule(
        instance,
        find.each(sequence),
        [find.each(route) for route in routes] if isinstance(routes, list) else routes,
    )
    return _as_claimed(schedule, {name: document[name] for name in OBJECTIVES if name in document})


def parse_csv(text: str, instance: Instance) -> Schedule:
    sheet = Sheet(text, lambda cells: {*_PLACES} <= {*map(key, cells)}, ", ".join(_PLACES), None)
    headings, find, rows = [key(cell) for cell in sheet.header.cells], _Finder(instance), []
    for line, cells in sheet:
        row = dict(zip(headings, cells, strict=True))
        version = sheet.number(row.get("format") or "1", "format", line)
        with naming(f"line {line}"):
            check_format(plain(version))
        position, trip, stop = (sheet.number(row[column], column, line) for column in _PLACES[1:])
        rows.append((position, trip, stop, find.named(unguarded(row["order"]))))
    shared = [
        f"{count} orders have position {at:g}"
        for at, count in Counter(row[0] for row in rows).items()
        if count > 1
    ]
    shared += [
        f"{count} orders are stop {stop:g} of trip {trip:g}"
        for (trip, stop), count in Counter(row[1:3] for row in rows).items()
        if count > 1
    ]
    if shared:
        raise ScheduleError(shared)
    routes: dict[float, list[int]] = {}
    for _, trip, _, order in sorted(rows, key=lambda row: row[1:3]):
        routes.setdefault(trip, []).append(order)
    return Schedule(instance, [row[3] for row in sorted(rows)], routes.values())


def parse_solution(text: str, instance: Instance) -> Schedule:
    """A CVRPLIB solution: customer k is order k - 1, and production follows the routes."""
    routes, claims = [], {}
    for line, content in numbered_lines(text):
        if route := re.fullmatch(r"route\s*#?\s*\d+\s*:(.*)", content, re.I):
            customers = [parse_number(token, "a customer", line) for token in route[1].split()]
            routes.append([plain(customer - 1) for customer in customers])
        elif cost := re.fullmatch(r"cost\b[\s:]*(.*)", content, re.I):
            claims["makespan"] = parse_number(cost[1], "the cost", line)
    if not routes:
        raise InputError("there is no line like 'Route #1: 4 7 2'")
    made = dict.fromkeys(
        [*(order for route in routes for order in route), *range(instance.n_orders)]
    )
    return _as_claimed(Schedule(instance, list(made), routes), claims)  # type: ignore[arg-type]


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

    def each(self, orders: Any) -> Any:
        if not isinstance(orders, list):
            return orders  # Schedule says what is wrong.
        orders = [plain(order) if isinstance(order, float) else order for order in orders]
        orders = [
            self._theirs.get(order, order) if type(order) is int else order for order in orders
        ]
        return [self.named(order) if isinstance(order, str) else order for order in orders]
