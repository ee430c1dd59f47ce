"""A schedule as text that a planner can read."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from sdenv.formats.exports import starts_of
from sdenv.instance import Instance, data_of, format_of, has_due_dates, order_labels, ticks_per_time
from sdenv.model.clock import clock_time, start_of
from sdenv.model.timing import by_machine
from sdenv.schedule import Schedule, values_of
from sdenv.support.wording import aligned, number, rough

_MOST_STAGES = 7


def describe_values(schedule: Schedule, show: Callable[[float], str] = rough) -> str:
    return ", ".join(f"{name} {show(value)}" for name, value in values_of(schedule).items())


class _Shown(NamedTuple):
    span: Callable[[float], str]
    moment: Callable[[float], str]
    unit: str  # What follows a span, where a moment is a clock time.


def describe_schedule(schedule: Schedule) -> str:
    needed = 3 - math.floor(math.log10(schedule.makespan or 1))
    decimals = max(0, min(needed, len(str(ticks_per_time(schedule.instance))) - 1))
    span, start = f"{{:.{decimals}f}}".format, start_of(schedule.instance.tags)
    shown = _Shown(span, partial(clock_time, start) if start else span, " min" if start else "")
    totals = describe_values(schedule).capitalize()
    if start:
        end = "back" if schedule.instance.delivers else "done"
        totals += f" (minutes); {end} at {shown.moment(schedule.makespan)}"
    if has_due_dates(schedule.instance):
        late = (schedule.deliveries > schedule.instance.due).sum()
        totals += f"; {late} of {len(schedule.sequence)} orders late"
    return "\n\n".join([*_production(schedule, shown), *_trips(schedule, shown), totals])


def _production(schedule: Schedule, shown: _Shown) -> Iterator[str]:
    instance = schedule.instance
    labels = order_labels(instance)
    starts = starts_of(schedule)
    completions = schedule.stage_completions
    stages = _shown_stages(instance.stages)
    trip_of = {order: trip for trip, route in enumerate(schedule.routes, 1) for order in route}
    has_setups = format_of(instance) < 3 or data_of(instance).traits.setups
    setup_heading = "all setups" if instance.stages > 1 else "setup"
    header = ["order", setup_heading, "start"] if has_setups else ["order", "start"]
    header += [f"stage {stage + 1}" for stage in stages] if instance.stages > 1 else ["done"]
    if instance.delivers:
        header.append("trip")
    for machine, orders in by_machine(schedule.sequence, schedule.machine_of).items():
        rows = [header]
        for before, order in zip([None, *orders], orders, strict=False):
            row = [labels[order]]
            if has_setups:
                row.append(shown.span(_total_setup(instance, before, order)))
            row += map(shown.moment, [starts[order], *completions[order, stages]])
            if instance.delivers:
                row.append(str(trip_of[order]))
            rows.append(row)
        lines = aligned(rows, indent="  ")
        if not instance.delivers:
            for index, order in enumerate(orders, 1):
                notes = _notes(instance, order, completions[order, -1], shown)
                lines[index] = f"{lines[index]}  {notes}".rstrip()
        yield "\n".join([_production_title(instance, machine), *lines])


def _shown_stages(count: int) -> list[int]:
    """Choose evenly spaced stages, with the first and the last, so that a row fits a terminal."""
    if count <= _MOST_STAGES:
        return list(range(count))
    return [0, *(math.ceil(count * quarter / 4) - 1 for quarter in range(1, 5))]


def _total_setup(instance: Instance, before: int | None, order: int) -> float:
    if before is None:
        return float(instance.first_setup[..., order].sum())
    return float(instance.setup[..., before, order].sum())


def _production_title(instance: Instance, machine: int) -> str:
    if instance.stages == 1:
        return f"Machine {machine + 1}" if instance.machines > 1 else "Production"
    title = f"Line {machine + 1}" if instance.machines > 1 else "Production"
    if instance.stages <= _MOST_STAGES:
        return f"{title}: when each order leaves each stage"
    return f"{title}: when each order leaves 5 of the {instance.stages} stages (--out saves all)"


def _notes(instance: Instance, order: int, delivery: float, shown: _Shown) -> str:
    opens = instance.earliest[order]
    due = instance.due[order]
    notes = [
        f"opens {shown.moment(opens)}" if opens else "",
        f"due {shown.moment(due)}" if math.isfinite(due) else "",
        f"LATE by {shown.span(delivery - due)}" if delivery > due else "",
    ]
    return "  ".join(filter(None, notes))


def _trips(schedule: Schedule, shown: _Shown) -> Iterator[str]:
    instance = schedule.instance
    stops = iter(_stop_lines(schedule, shown))
    departures = schedule.departures
    latest_departures = schedule.latest_departures
    returns = schedule.returns
    loads = schedule.loads
    for trip, (route, vehicle) in enumerate(zip(schedule.routes, schedule.vehicle_of, strict=True)):
        whose = f", vehicle {vehicle + 1}" if instance.vehicles > 1 else ""
        leaves = shown.moment(departures[trip])
        if (latest := shown.moment(latest_departures[trip])) != leaves:
            leaves += f" or as late as {latest}"
        title = (
            f"Trip {trip + 1}{whose}: leaves {leaves}, back {shown.moment(returns[trip])}, "
            f"load {number(loads[trip])} of {number(instance.capacity)}"
        )
        yield "\n".join([title, *(next(stops) for _ in route)])


def _stop_lines(schedule: Schedule, shown: _Shown) -> list[str]:
    """Return a line for each stop of all the trips, aligned alike."""
    labels = order_labels(schedule.instance)
    deliveries = schedule.deliveries
    waits = schedule.waits
    orders = [order for route in schedule.routes for order in route]
    rows = [[labels[order], shown.moment(deliveries[order])] for order in orders]
    lines = []
    for order, line in zip(orders, aligned(rows, indent="  "), strict=True):
        notes = _notes(schedule.instance, order, deliveries[order], shown)
        if waits[order]:
            arrival = shown.moment(deliveries[order] - waits[order])
            notes += f"  arrives {arrival} and waits {shown.span(waits[order])}{shown.unit}"
        lines.append(f"{line}  {notes}".rstrip())
    return lines
