"""A lane for each machine, stage and vehicle, against time."""

import math
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from sdenv.formats.exports import starts_of
from sdenv.instance import Instance, data_of, has_due_dates, order_labels
from sdenv.model.arrays import Array
from sdenv.model.clock import clock_time, start_of
from sdenv.model.timing import by_machine
from sdenv.pictures.stages import STAGE_BAR, STAGE_PITCH, draw_stages
from sdenv.pictures.style import IDLE, route_colour
from sdenv.schedule import Schedule
from sdenv.support.wording import printable

# Heights are in inches, at the least: a figure with few lanes stretches them.
_BAR, _TIE, _WINDOWS, _SPACE = 0.32, 0.17, 0.42, 0.12
_MOST_LABELS = 100
_LATE = "#c00000"
_DOT: dict[str, Any] = {
    "marker": "o", "color": "white", "markeredgecolor": "#222", "markeredgewidth": 0.6,
    "markersize": 4, "linestyle": "",
}  # fmt: skip
_LATE_DOT: dict[str, Any] = _DOT | {
    "marker": "X",
    "color": _LATE,
    "markeredgecolor": "white",
    "markersize": 7,
}
_WAIT: dict[str, Any] = {
    "facecolor": (1, 1, 1, 0.75), "edgecolor": "#777", "hatch": "////", "linewidth": 0,
}  # fmt: skip
_LATEST: dict[str, Any] = _DOT | {"marker": ">", "color": "#222", "markersize": 6}
_WINDOW: dict[str, Any] = {"color": "#8a93a0", "linewidth": 1.0}


class _Canvas(NamedTuple):
    axes: Axes
    schedule: Schedule
    horizon: float
    colour: dict[int, str]  # By order.


def lane_heights(instance: Instance, machines: int, vehicles: int, stages: int) -> list[float]:
    """List the machines' or lines' lanes, then the vehicles'. Neither outnumber the orders."""
    machine_lane = _BAR + _SPACE + _label_room(instance)
    windows = _WINDOWS if _has_windows(instance) else 0
    vehicle_lane = machine_lane + windows
    if stages > 1 or not instance.delivers:
        machine_lane = stages * STAGE_PITCH + _SPACE + _label_room(instance)
    n = instance.n_orders
    if not instance.delivers:
        return [machine_lane + windows] * min(machines, n)
    return [machine_lane] * min(machines, n) + [vehicle_lane] * min(vehicles, n)


def draw_timeline(axes: Axes, schedule: Schedule, horizon: float) -> None:
    instance = schedule.instance
    canvas = _Canvas(axes, schedule, horizon, _colours(schedule))
    heights = iter(lane_heights(instance, instance.machines, instance.vehicles, instance.stages))
    top = 0.0
    ticks = {}
    for machine in _lanes(instance, instance.machines, schedule.machine_of):
        upper = top - _label_room(instance)
        if instance.stages > 1 or not instance.delivers:
            _line(canvas, machine, upper)
            for stage in range(instance.stages):
                middle = upper - stage * STAGE_PITCH - STAGE_BAR / 2
                ticks[middle] = _machine_name(instance, machine, stage)
        else:
            _machine(canvas, machine, base := upper - _BAR)
            ticks[base + _BAR / 2] = _machine_name(instance, machine, 0)
        top -= next(heights)
    if instance.delivers:
        for vehicle in _lanes(instance, instance.vehicles, schedule.vehicle_of):
            _vehicle(canvas, vehicle, base := top - _WINDOWS * _has_windows(instance) - _BAR)
            name = f"vehicle {vehicle + 1}" if instance.vehicles > 1 else "vehicle"
            ticks[base + _BAR / 2] = name
            top -= next(heights)
    axes.set(xlim=(-0.01 * horizon, 1.01 * horizon), ylim=(top, 0.05), xlabel="time")
    axes.set_yticks(list(ticks), ticks.values())
    axes.tick_params(axis="y", length=0)
    if instance.stages > 1:
        # The height of a figure is capped, so very many lanes need smaller names.
        axes.tick_params(
            axis="y", labelsize=min(8 if instance.machines > 1 else 10, 3000 / len(ticks))
        )
    axes.ticklabel_format(axis="x", style="plain")
    if start := start_of(instance.tags):
        _clock_ticks(axes, start, horizon)
    axes.spines[["top", "right", "left"]].set_visible(False)
    _legend(axes, schedule)


def short_label(label: str, most: int = 18) -> str:
    return printable(label if len(label) <= most else label[: most - 1] + "…")


def _lanes(instance: Instance, count: int, used: list[int]) -> list[int]:
    """List the machines or vehicles to draw: those in use, and idle ones while there is room."""
    idle = [lane for lane in range(count) if lane not in used]
    return sorted([*{*used}, *idle][: instance.n_orders])


def _colours(schedule: Schedule) -> dict[int, str]:
    """Colour each order by its trip, or without delivery by its position, so neighbours differ."""
    if schedule.instance.delivers:
        trips = enumerate(schedule.routes)
        return {order: route_colour(trip) for trip, route in trips for order in route}
    lines = by_machine(schedule.sequence, schedule.machine_of).values()
    run = _orders_per_colour(schedule.instance)
    return {order: route_colour(place // run) for line in lines for place, order in enumerate(line)}


def _orders_per_colour(instance: Instance) -> int:
    """Single orders are too thin to follow in a large shop, so runs of them share a colour."""
    return 1 if instance.n_orders <= _MOST_LABELS else math.ceil(instance.n_orders / 50)


def _machine_name(instance: Instance, machine: int, stage: int) -> str:
    if instance.stages == 1:
        return f"machine {machine + 1}" if instance.machines > 1 else "machine"
    if instance.machines == 1:
        return f"stage {stage + 1}"
    return f"line {machine + 1}, stage {stage + 1}"


def _clock_ticks(axes: Axes, start: datetime, horizon: float) -> None:
    steps = 1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440 * math.ceil(horizon / 14_400)
    step = next(step for step in steps if horizon <= 10 * step)
    ticks = np.arange(-(60 * start.hour + start.minute + start.second / 60) % step, horizon, step)
    axes.set_xticks(ticks, [clock_time(start, tick) for tick in ticks])


def _has_windows(instance: Instance) -> bool:
    return has_due_dates(instance) or bool(instance.earliest.any())


def _label_room(instance: Instance) -> float:
    longest = min(18, max(map(len, order_labels(instance))))
    return _TIE + 0.06 + 0.065 * longest if instance.n_orders <= _MOST_LABELS else 0


def _machine(canvas: _Canvas, machine: int, base: float) -> None:
    axes, schedule, horizon, colour = canvas
    instance, machine_of = schedule.instance, schedule.machine_of
    orders = [order for order in schedule.sequence if machine_of[order] == machine]
    if not orders:
        return
    done, work = schedule.completions[orders], instance.processing[orders]
    setups = [instance.first_setup[orders[0]], *instance.setup[orders[:-1], orders[1:]]]
    changeovers = list(zip([0, *done], setups, strict=False))
    axes.broken_barh(changeovers, (base + _BAR / 4, _BAR / 2), color=IDLE, linewidth=0)
    colours = [colour[order] for order in orders]
    # A white edge parts neighbours of one colour, but would hide a thin bar.
    edges = np.where(work > 0.006 * horizon, "white", colours).tolist()
    bars = list(zip(done - work, work, strict=True))
    axes.broken_barh(bars, (base, _BAR), facecolors=colours, edgecolors=edges, linewidth=0.5)
    _label(canvas, orders, done - work / 2, base + _BAR, 1)


def _line(canvas: _Canvas, line: int, top: float) -> None:
    """Draw a line of stages. Without delivery, due dates and lateness show under the last one."""
    axes, schedule, horizon, colour = canvas
    instance = schedule.instance
    orders = by_machine(schedule.sequence, schedule.machine_of).get(line)
    if not orders:
        return
    draw_stages(axes, schedule, orders, [colour[order] for order in orders], top, horizon)
    middles = (starts_of(schedule) + schedule.stage_completions[:, 0]) / 2
    _label(canvas, orders, middles[orders], top, 1)
    if not instance.delivers and has_due_dates(instance):
        bottom = top - (instance.stages - 1) * STAGE_PITCH - STAGE_BAR
        done = schedule.completions[orders]
        late = done[done > instance.due[orders]]
        axes.plot(late, np.full(len(late), bottom), **_LATE_DOT)
        _windows(canvas, orders, done, bottom - _WINDOWS - 0.04)


def _vehicle(canvas: _Canvas, vehicle: int, base: float) -> None:
    axes, schedule, horizon, _ = canvas
    trips = [trip for trip, own in enumerate(schedule.vehicle_of) if own == vehicle]
    if not trips:
        return
    loading, routes, middle = schedule.instance.loading, schedule.routes, base + _BAR / 2
    leaves, backs = schedule.departures[trips], schedule.returns[trips]
    waits = [
        [(a, middle), (b, middle)]
        for a, b in zip([0, *backs], leaves - loading, strict=False)
        if b > a
    ]
    axes.add_collection(LineCollection(waits, colors="#555", linestyles=":"))
    loadings = [(leave - loading, loading) for leave in leaves]
    axes.broken_barh(loadings, (base + _BAR / 4, _BAR / 2), color=IDLE, linewidth=0)
    bars, colours = list(zip(leaves, backs - leaves, strict=True)), list(map(route_colour, trips))
    axes.broken_barh(bars, (base, _BAR), facecolors=colours, edgecolor="white", linewidth=0.6)
    _waits_at_customers(canvas, trips, base)
    for trip, (leave, length) in zip(trips, bars, strict=True):
        if length > 0.018 * horizon:
            # The number goes on the last drive, where no wait can lie under it.
            has_waits = schedule.waits[routes[trip]].any()
            begin = schedule.deliveries[routes[trip][-1]] if has_waits else leave
            place = (begin + leave + length) / 2, base + 0.7 * _BAR
            axes.text(
                *place,
                str(trip + 1),
                color="white",
                ha="center",
                va="center",
                size=8,
                weight="bold",
            )

    orders = [order for trip in trips for order in routes[trip]]
    arrivals = schedule.deliveries[orders]
    late = arrivals > schedule.instance.due[orders]
    for chosen, style in (~late, _DOT), (late, _LATE_DOT):
        axes.plot(arrivals[chosen], np.full(chosen.sum(), base + 0.22 * _BAR), **style)
    if _has_windows(schedule.instance):
        _windows(canvas, orders, arrivals, base + _BAR)
    _label(canvas, orders, arrivals, base, -1)


def _waits_at_customers(canvas: _Canvas, trips: list[int], base: float) -> None:
    """Hatch the waits, and mark the latest departure of each trip that could leave later."""
    axes, schedule, _, _ = canvas
    routes = schedule.routes
    waits = schedule.waits
    deliveries = schedule.deliveries
    orders = [order for trip in trips for order in routes[trip] if waits[order]]
    if not orders:
        return
    bars = [(deliveries[order] - waits[order], waits[order]) for order in orders]
    axes.broken_barh(bars, (base, _BAR), **_WAIT)
    latest = schedule.latest_departures[trips]
    latest = latest[latest > schedule.departures[trips]]
    axes.plot(latest, np.full(len(latest), base + 0.72 * _BAR), **_LATEST)


def _windows(canvas: _Canvas, orders: list[int], arrivals: Array, base: float) -> None:
    """A line for each stop, the first on top: its window, and in red the time that it is late."""
    axes, instance = canvas.axes, canvas.schedule.instance
    levels = base + _WINDOWS * (1 - np.arange(1, len(orders) + 1) / (len(orders) + 1))
    opens, due = instance.earliest[orders], np.minimum(instance.due[orders], 2 * canvas.horizon)
    starts, late = np.where(opens, opens, np.minimum(arrivals, due)), arrivals > due
    ends = np.where(np.isfinite(instance.due[orders]), np.maximum(starts, due), arrivals)
    axes.hlines(levels, starts, ends, **_WINDOW)
    axes.hlines(levels[late], due[late], arrivals[late], color=_LATE, linewidth=1.2)
    for chosen, colour in (~late, "#222"), (late, _LATE):
        axes.plot(arrivals[chosen], levels[chosen], ".", color=colour, markersize=2.5)


def _legend(axes: Axes, schedule: Schedule) -> None:
    instance = schedule.instance
    keys: dict[str, Any] = {
        "setup, loading" if instance.loading else "setup": Patch(color=IDLE),
        "order, trip": Patch(color=route_colour(0)),
        "delivery": Line2D([], [], **_DOT),
        "idle": Line2D([], [], color="#555", linestyle=":"),
    }
    if not instance.delivers:
        keys = {"setup": keys["setup"]} if data_of(instance).traits.setups else {}
        run = _orders_per_colour(instance)
        unit = "order" if run == 1 else f"runs of {run} orders"
        keys[f"processing, by {unit}"] = Patch(color=route_colour(0))
    if instance.stages > 1:
        keys["next stage"] = Line2D([], [], color=route_colour(0), linewidth=0.7)
    if (schedule.waits > 0).any():
        keys["waits at a customer"] = Patch(**_WAIT)
        keys["latest departure"] = Line2D([], [], **_LATEST)
    if _has_windows(instance):
        name = "window" if instance.delivers else "time left to the due date"
        keys[name] = Line2D([], [], **_WINDOW)
    if has_due_dates(instance):
        keys["late"] = Line2D([], [], **_LATE_DOT)
    axes.legend(
        keys.values(), keys, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0, ncols=9,
        frameon=False, fontsize=8, columnspacing=1.2, handlelength=1.6, handletextpad=0.5,
    )  # fmt: skip


def _label(canvas: _Canvas, orders: list[int], times: Array, edge: float, side: int) -> None:
    """Name the orders beside a lane, spread so that they do not overlap, each tied to its time."""
    axes, schedule, horizon, colour = canvas
    if schedule.instance.n_orders > _MOST_LABELS:
        return
    labels, n = order_labels(schedule.instance), len(orders)
    late = schedule.deliveries > schedule.instance.due
    upright = n <= 30 and max(map(len, labels)) <= 2
    places = _spread(times, horizon * min(0.022, 1 / n), horizon)
    ties = [
        [(time, edge), (at, edge + _TIE * side)] for time, at in zip(times, places, strict=True)
    ]
    axes.add_collection(LineCollection(ties, colors=[colour[o] for o in orders], linewidths=0.5))
    for order, place in zip(orders, places, strict=True):
        axes.text(
            place, edge + (_TIE + 0.02) * side, short_label(labels[order]),
            size=min(8.5, 560 / n), color=_LATE if late[order] else "black",
            ha="center", va="bottom" if side > 0 else "top", rotation=0 if upright else 90,
            in_layout=False,
        )  # fmt: skip


def _spread(times: Array, spacing: float, horizon: float) -> Array:
    """Places near these ascending times, `spacing` apart or more, from 0 to the horizon."""
    steps = spacing * np.arange(len(times))
    pushed = np.maximum.accumulate(times - steps)
    pulled = np.minimum.accumulate((times - steps)[::-1])[::-1]
    return np.asarray(np.clip((pushed + pulled) / 2, 0, horizon - steps.max(initial=0)) + steps)
