"""A schedule as text that a planner can read."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from sdenv.instance import has_due_dates, order_labels, ticks_per_time
from sdenv.model.clock import clock_time, start_of
from sdenv.model.timing import by_machine
from sdenv.schedule import Schedule, values_of
from sdenv.support.wording import aligned, number, rough


def describe_values(schedule: Schedule, show: Callable[[float], str] = rough) -> str:
    return ", ".join(f"{name} {show(value)}" for name, value in values_of(schedule).items())


class _Shown(NamedTuple):
    span: Callable[[float], str]
    moment: Callable[[float], str]


def describe_schedule(schedule: Schedule) -> str:
    needed = 3 - math.floor(math.log10(schedule.makespan or 1))
    decimals = max(0, min(needed, len(str(ticks_per_time(schedule.instance))) - 1))
    span, start = f"{{:.{decimals}f}}".format, start_of(schedule.instance.tags)
    shown = _Shown(span, partial(clock_time, start) if start else span)
    totals = describe_values(schedule).capitalize()
    if start:
        totals += f" (minutes); back at {shown.moment(schedule.makespan)}"
    if has_due_dates(schedule.instance):
        late = (schedule.deliveries > schedule.instance.due).sum()
        totals += f"; {late} of {len(schedule.sequence)} orders late"
    return "\n\n".join([*_production(schedule, shown), *_trips(schedule, shown), totals])


def _production(schedule: Schedule, shown: _Shown) -> Iterator[str]:
    instance, labels, completions = (
        schedule.instance,
        order_labels(schedule.instance),
        schedule.completions,
    )
    trip_of = {order: trip for trip, route in enumerate(schedule.routes, 1) for order in route}
    for machine, orders in by_machine(schedule.sequence, schedule.machine_of).items():
        rows = [["order", "setup", "start", "done", "trip"]]
        for before, order in zip([None, *orders], orders, strict=False):
            setup = instance.first_setup[order] if before is None else instance.setup[before, order]
            times = abs(completions[order] - instance.processing[order]), completions[order]
            rows.append(
                [labels[order], shown.span(setup), *map(shown.moment, times), str(trip_of[order])]
            )
        title = f"Machine {machine + 1}" if instance.machines > 1 else "Production"
        yield "\n".join([title, *aligned(rows, indent="  ")])


def _trips(schedule: Schedule, show: _Shown) -> Iterator[str]:
    shown = show.moment
    instance, labels, deliveries = (
        schedule.instance,
        order_labels(schedule.instance),
        schedule.deliveries,
    )
    rows = []
    for order in (order for route in schedule.routes for order in route):
        opens, due = instance.earliest[order], instance.due[order]
        notes = [
            f"opens {shown(opens)}" if opens else "",
            f"due {shown(due)}" if math.isfinite(due) else "",
            f"LATE by {show.span(deliveries[order] - due)}" if deliveries[order] > due else "",
        ]
        rows.append(([labels[order], shown(deliveries[order])], "  ".join(filter(None, notes))))
    table = aligned([cells for cells, _ in rows], indent="  ")
    stops = (f"{line}  {notes}".rstrip() for line, (_, notes) in zip(table, rows, strict=True))
    trips = (
        schedule.routes,
        schedule.vehicle_of,
        schedule.departures,
        schedule.returns,
        schedule.loads,
    )
    for trip, (route, vehicle, departure, back, load) in enumerate(zip(*trips, strict=True), 1):
        whose = f", vehicle {vehicle + 1}" if instance.vehicles > 1 else ""
        title = (
            f"Trip {trip}{whose}: leaves {shown(departure)}, back {shown(back)}, "
            f"load {number(load)} of {number(instance.capacity)}"
        )
        yield "\n".join([title, *(next(stops) for _ in route)])
