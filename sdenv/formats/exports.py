"""Writing a schedule: as JSON, CSV or a workbook."""

import csv
import io
import json
import math
from typing import Any

from sdenv.formats.cells import guarded
from sdenv.formats.workbooks import workbook_bytes
from sdenv.instance import format_of, has_due_dates, order_labels
from sdenv.model.clock import clock_value, start_of
from sdenv.model.ticks import plain
from sdenv.schedule import Schedule, values_of
from sdenv.support.wording import number

DETAILS = ("completions", "deliveries", "departures", "returns", "loads")


_MOMENTS = ("start", "completion", "departure", "delivery", "return", "due")


FLEET = ("machine_of", "vehicle_of")


PLACES = ("order", "position", "trip", "stop")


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
    return (
        "{\n"
        + ",\n".join(f'  "{name}": {json.dumps(value)}' for name, value in document.items())
        + "\n}\n"
    )


def schedule_rows(schedule: Schedule) -> list[dict[str, Any]]:
    """One row an order, in the order of production. Places count from 1."""
    instance, machines, vehicles = schedule.instance, schedule.machine_of, schedule.vehicle_of
    completions, deliveries, departures, returns, loads = (
        getattr(schedule, detail) for detail in DETAILS
    )
    routes, labels, rows = schedule.routes, order_labels(instance), []
    places = {o: (trip, stop) for trip, route in enumerate(routes) for stop, o in enumerate(route)}
    for position, order in enumerate(schedule.sequence, 1):
        trip, stop = places[order]
        row = dict[str, Any](
            zip(PLACES, (labels[order], position, trip + 1, stop + 1), strict=True)
        )
        if format_of(instance) >= 2:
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
        rows.append(row | {"format": format_of(instance)})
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
    rows, start = schedule_rows(schedule), start_of(schedule.instance.tags)
    for row in rows:
        for name, value in row.items():
            if isinstance(value, float):
                row[name] = (
                    clock_value(start, value) if start and name in _MOMENTS else round(value, 6)
                )
    return workbook_bytes("plan", [list(rows[0]), *(list(row.values()) for row in rows)])
