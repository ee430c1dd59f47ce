"""Writing a schedule: as JSON, CSV or a workbook."""

import csv
import io
import json
import math
from typing import Any

from sdenv.formats.cells import guarded
from sdenv.formats.workbooks.writing import workbook_bytes
from sdenv.instance import format_of, has_due_dates, order_labels
from sdenv.model.arrays import Floats
from sdenv.model.clock import clock_value, start_of
from sdenv.model.ticks import plain
from sdenv.schedule import Schedule, values_of
from sdenv.support.wording import number

DETAILS = ("completions", "deliveries", "departures", "returns", "loads")
_MOMENTS = ("start", "completion", "departure", "delivery", "return", "due", "latest")
FLEET = ("machine_of", "vehicle_of")
PLACES = ("order", "position", "trip", "stop")
_COLUMNS = (
    *PLACES,
    "machine",
    "vehicle",
    "start",
    "completion",
    "departure",
    "delivery",
    "return",
    "load",
)


def schedule_json(schedule: Schedule, **remarks: Any) -> str:
    instance = schedule.instance
    document = {
        "format": format_of(instance),
        "instance": instance.name,
        "fingerprint": instance.fingerprint,
        **remarks,
        **{objective: plain(value) for objective, value in values_of(schedule).items()},
        "sequence": schedule.sequence,
        "routes": schedule.routes,
        **{name: getattr(schedule, name) for name in FLEET if format_of(instance) >= 2},
        **({"order_names": instance.order_names} if instance.order_names else {}),
        **{detail: [plain(value) for value in getattr(schedule, detail)] for detail in DETAILS},
    }
    if not instance.delivers:
        for name in "vehicle_of", "departures", "returns", "loads":
            del document[name]
    if instance.earliest.any():
        for name in "waits", "latest_departures":
            document[name] = list(map(plain, getattr(schedule, name)))
    if format_of(instance) >= 3:
        by_order = schedule.stage_completions.tolist()
        document["stage_completions"] = [list(map(plain, times)) for times in by_order]
    return (
        "{\n"
        + ",\n".join(f'  "{name}": {json.dumps(value)}' for name, value in document.items())
        + "\n}\n"
    )


def schedule_rows(schedule: Schedule) -> list[dict[str, Any]]:
    """One row an order, in the order of production. Places count from 1."""
    instance = schedule.instance
    labels = order_labels(instance)
    machines = schedule.machine_of
    stage_completions = schedule.stage_completions
    starts = starts_of(schedule)
    deliveries = schedule.deliveries
    trips = _trip_cells(schedule)
    rows = []
    for position, order in enumerate(schedule.sequence, 1):
        cells = {
            "order": labels[order],
            "position": position,
            "machine": machines[order] + 1,
            "start": starts[order],
            "completion": stage_completions[order, -1],
            **trips.get(order, {}),
        }
        if format_of(instance) == 1:
            del cells["machine"], cells["vehicle"]
        row = {column: cells[column] for column in _COLUMNS if column in cells}
        if has_due_dates(instance):
            due = instance.due[order]
            row |= {
                "due": due if math.isfinite(due) else None,
                "late": max(0, deliveries[order] - due),
            }
        if instance.stages > 1:
            for stage, completion in enumerate(stage_completions[order], 1):
                row[f"completion_{stage}"] = completion
        row["format"] = format_of(instance)
        if instance.earliest.any():
            row |= {name: cells[name] for name in ("wait", "latest_departure")}
        rows.append(row)
    return rows


def starts_of(schedule: Schedule) -> Floats:
    """Return by order number when its processing starts, at the first stage."""
    instance = schedule.instance
    first_times = instance.processing.reshape(instance.n_orders, -1)[:, 0]
    return abs(schedule.stage_completions[:, 0] - first_times)


def _trip_cells(schedule: Schedule) -> dict[int, dict[str, Any]]:
    """Return by order number what its row says of delivery."""
    deliveries = schedule.deliveries
    vehicles = schedule.vehicle_of
    departures = schedule.departures
    returns = schedule.returns
    loads = schedule.loads
    waits = schedule.waits
    latest_departures = schedule.latest_departures
    return {
        order: {
            "trip": trip + 1,
            "stop": stop + 1,
            "vehicle": vehicles[trip] + 1,
            "departure": departures[trip],
            "delivery": deliveries[order],
            "return": returns[trip],
            "load": loads[trip],
            "wait": waits[order],
            "latest_departure": latest_departures[trip],
        }
        for trip, route in enumerate(schedule.routes)
        for stop, order in enumerate(route)
    }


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
    rows, start = schedule_rows(schedule), start_of(schedule.instance.tags)
    for row in rows:
        for name, value in row.items():
            if isinstance(value, float):
                is_moment = name.partition("_")[0] in _MOMENTS
                row[name] = clock_value(start, value) if start and is_moment else round(value, 6)
    return workbook_bytes("plan", [list(rows[0]), *(list(row.values()) for row in rows)])
