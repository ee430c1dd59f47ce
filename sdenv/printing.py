"""A schedule as text that a planner can read."""

import math
from collections.abc import Sequence

from sdenv.instance import order_labels, ticks_per_time
from sdenv.schedule import Schedule


def printable(text: object) -> str:
    """Text on one line, with control characters spelt out so that no terminal obeys them."""
    text = str(text)
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def number(value: float) -> str:
    """All the decimals that a time has, and no more."""
    return f"{value:.6f}".rstrip("0").rstrip(".")


def aligned(rows: Sequence[Sequence[str]], left: int = 1, indent: str = "") -> list[str]:
    """Lines of a table whose first `left` columns are text and the rest numbers."""
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        indent + "  ".join(
            cell.ljust(width) if index < left else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]  # fmt: skip


def describe_schedule(schedule: Schedule) -> str:
    instance, labels = schedule.instance, order_labels(schedule.instance)
    completions, deliveries = schedule.completions, schedule.deliveries
    # Five digits are plenty for reading; the exports and the last line have them all.
    needed = 4 - math.floor(math.log10(schedule.makespan or 1))
    decimals = max(0, min(needed, len(str(ticks_per_time(instance))) - 1))
    trip_of = {order: trip for trip, route in enumerate(schedule.routes, 1) for order in route}
    rows, free = [["order", "setup", "start", "done", "trip"]], 0.0
    for order in schedule.sequence:
        start = completions[order] - instance.processing[order]
        times = abs(start - free), start, completions[order]
        rows.append(
            [labels[order], *(f"{time:.{decimals}f}" for time in times), str(trip_of[order])]
        )
        free = completions[order]
    lines = ["Production", *aligned(rows, indent="  ")]

    rows = [[labels[o], f"{deliveries[o]:.{decimals}f}"] for o in trip_of]
    stops = iter(aligned(rows, indent="  "))
    trips = zip(schedule.routes, schedule.departures, schedule.returns, schedule.loads, strict=True)
    for trip, (route, departure, back, load) in enumerate(trips, 1):
        lines += [
            "",
            f"Trip {trip}: leaves {departure:.{decimals}f}, back {back:.{decimals}f}, "
            f"load {number(load)} of {number(instance.capacity)}",
            *(next(stops) for _ in route),
        ]
    lines += ["", f"Makespan {number(schedule.makespan)}, flowtime {number(schedule.flowtime)}"]
    return "\n".join(lines)
