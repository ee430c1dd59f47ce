"""The project's own instance format."""

import json
from typing import Any

import numpy as np

from sdenv.errors import InputError
from sdenv.formats.documents import check_format, check_keys, parse_object
from sdenv.instance import Instance, format_of
from sdenv.model.arrays import Array
from sdenv.model.limits import MAX_ORDERS
from sdenv.model.ticks import plain

_REQUIRED = ("processing", "size", "capacity", "setup", "travel")
_SINCE_2 = ("machines", "vehicles", "loading", "release", "service", "earliest", "due", "priority")
_OPTIONAL = ("first_setup", "name", "order_names", "coordinates", "tags", *_SINCE_2)


def parse(text: str, name: str) -> Instance:
    if text.count(",") > 2 * (MAX_ORDERS + 50) ** 2:
        raise InputError(f"it holds more numbers than the limit of {MAX_ORDERS:,} orders needs")
    document = parse_object(text)
    check_format(document.pop("format", None), 2)
    check_keys(document, _REQUIRED, _OPTIONAL)
    if "true" in text or "false" in text:  # NumPy would take them for 1 and 0.
        for field in (*_REQUIRED, "first_setup", "coordinates", *_SINCE_2):
            _refuse_booleans(field, document.get(field))
    if document.get("name") in (None, ""):
        document["name"] = name
    return Instance(**document)


def dumps(instance: Instance) -> str:
    """JSON with a matrix row to a line."""
    fields = {
        "format": format_of(instance),
        "name": instance.name or None,
        "tags": dict(instance.tags) or None,
        "order_names": instance.order_names,
        "capacity": plain(instance.capacity),
        "processing": instance.processing,
        "size": instance.size,
        "first_setup": instance.first_setup if instance.first_setup.any() else None,
        **_wider_fields(instance),
        "setup": instance.setup,
        "travel": instance.travel,
        "coordinates": instance.coordinates,
    }
    lines = [f'  "{key}": {_dump(value)}' for key, value in fields.items() if value is not None]
    # Readers take a bare no-break space for a plain one.
    return "{\n" + ",\n".join(lines).replace("\u00a0", "\\u00a0") + "\n}\n"


def _wider_fields(instance: Instance) -> dict[str, Any]:
    """Those that are not at their defaults."""
    defaults = {"machines": 1, "vehicles": 1, "priority": 1, "due": np.inf}
    values = {name: getattr(instance, name) for name in _SINCE_2}
    values["loading"] = plain(instance.loading)
    return {name: value for name, value in values.items() if np.any(value != defaults.get(name, 0))}


def _dump(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.ndim == 2:
        return "[\n" + ",\n".join(f"    {_dump(row)}" for row in value) + "\n  ]"
    return json.dumps(
        _numbers(value) if isinstance(value, np.ndarray) else value, ensure_ascii=False
    )


def _numbers(row: Array) -> list[float | None]:
    return [None if value == np.inf else plain(value) for value in row.tolist()]


def _refuse_booleans(field: str, value: Any, depth: int = 0) -> None:
    if isinstance(value, bool):
        raise InputError(f"{field} is {json.dumps(value)}, not a number")
    if isinstance(value, list) and depth < 2:
        for index, item in enumerate(value):
            if isinstance(item, bool | list):
                _refuse_booleans(f"{field}[{index}]", item, depth + 1)
