"""Reading a schedule, ours or another program's, from JSON or a table."""

import difflib
import warnings
from collections import Counter
from typing import Any

from sdenv.errors import InputError, ScheduleError, brief
from sdenv.formats.cells import Content, Sheet, key, tidy, unguarded
from sdenv.formats.documents import check_format, check_keys, parse_object
from sdenv.formats.exports import DETAILS, FLEET, PLACES
from sdenv.formats.text import is_number, naming
from sdenv.instance import Instance, order_labels
from sdenv.model.options import OBJECTIVES
from sdenv.model.ticks import plain
from sdenv.schedule import Schedule
from sdenv.support.wording import number

_REMARKS = (
    "instance",
    "fingerprint",
    "order_names",
    "objective",
    "method",
    "optimal",
    "stage_completions",
)


def parse_json(text: str, instance: Instance) -> Schedule:
    document = parse_object(text)
    check_format(document.pop("format", 1), 3)
    checked = "sequence", "routes", *OBJECTIVES, *FLEET
    for name in sorted(document.keys() - {*checked, *DETAILS, *_REMARKS}):
        if not difflib.get_close_matches(name, checked):  # Another program's, not a misspelling.
            warnings.warn(f"the key {brief(name)} of the schedule is not checked", stacklevel=1)
            del document[name]
    required = checked[:2] if instance.delivers else checked[:1]
    check_keys(document, required, (*checked[len(required) :], *DETAILS, *_REMARKS))
    find = _Finder(instance, document.get("order_names"))
    sequence = document["sequence"]
    routes = document.get("routes", [])
    machines, vehicles = (document.get(name) for name in FLEET)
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
    needed = PLACES if instance.delivers else PLACES[:2]
    sheet = Sheet(text, lambda cells: {*needed} <= {*map(key, cells)}, ", ".join(needed), None)
    headings, find = [key(cell) for cell in sheet.header.cells], _Finder(instance)
    orders, numbers, fleet = [], [], dict[str, list[Any]](machine=[], vehicle=[])
    for line, cells in sheet:
        row = dict(zip(headings, cells, strict=True))
        version = sheet.number(row.get("format") or "1", "format", line)
        with naming(f"line {line}"):
            check_format(plain(version), 3)
        numbers.append([sheet.number(row[column], column, line) for column in needed[1:]])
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
    made = [(position, machine) for (position, *_), machine in zip(numbers, machines, strict=True)]
    driven = []
    if instance.delivers:
        driven = [
            (trip, vehicle, stop)
            for (_, trip, stop), vehicle in zip(numbers, vehicles, strict=True)
        ]
    elif "trip" in headings:
        warnings.warn("the instance has no delivery, so the trips are not checked", stacklevel=1)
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
    for (trip, vehicle, _), order in sorted(zip(driven, orders, strict=instance.delivers)):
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
