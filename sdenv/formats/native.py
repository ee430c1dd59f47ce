"""The project's own instance format."""

import json
from typing import Any

import numpy as np

from sdenv.errors import InputError
from sdenv.formats.documents import check_format, check_keys, parse_object
from sdenv.instance import Instance, data_of
from sdenv.model.arrays import Array
from sdenv.model.limits import MAX_ORDERS, MAX_SETUPS
from sdenv.model.ticks import plain

_SINCE_2 = ("machines", "vehicles", "loading", "release", "service", "earliest", "due", "priority")
_REQUIRED_BEFORE_3 = ("processing", "size", "capacity", "setup", "travel")
_NUMBERS = (*_REQUIRED_BEFORE_3, "first_setup", "coordinates", *_SINCE_2)
_KEYS = (*_NUMBERS, "name", "order_names", "tags")
_MOST_NUMBERS = MAX_SETUPS + 2 * (MAX_ORDERS + 50) ** 2


def parse(text: str, name: str) -> Instance:
    if text.count(",") > _MOST_NUMBERS:
        raise InputError(f"it holds more numbers than the limit of {MAX_ORDERS:,} orders needs")
    document = parse_object(text)
    version = document.pop("format", None)
    check_format(version, 3)
    required = _REQUIRED_BEFORE_3 if version < 3 else ("processing",)
    check_keys(document, required, [key for key in _KEYS if key not in required])
    if version < 3 and (empty := [key for key in required if document[key] is None]):
        raise InputError(f"{empty[0]} is null; only format 3 may be without it")
    if "true" in text or "false" in text:  # NumPy would take them for 1 and 0.
        for field in _NUMBERS:
            _refuse_booleans(field, document.get(field))
    if document.get("name") in (None, ""):
        document["name"] = name
    return Instance(**document)


def dumps(instance: Instance) -> str:
    """Write JSON with a matrix row to a line."""
    data = data_of(instance)
    fields = {
        "format": data.format,
        "name": instance.name or None,
        "tags": dict(instance.tags) or None,
        "order_names": instance.order_names,
        "capacity": plain(instance.capacity) if data.delivers else None,
        "processing": instance.processing,
        "size": instance.size if data.delivers else None,
        "first_setup": _shortest(instance.first_setup, 1) if instance.first_setup.any() else None,
        **_wider_fields(instance),
        "setup": None if data.setups is None else _shortest(instance.setup, 2),
        "travel": instance.travel if data.delivers else None,
        "coordinates": instance.coordinates,
    }
    lines = [f'  "{key}": {_dump(value)}' for key, value in fields.items() if value is not None]
    # Readers take a bare no-break space for a plain one.
    return "{\n" + ",\n".join(lines).replace("\u00a0", "\\u00a0") + "\n}\n"


def _shortest(setups: Array, axes: int) -> Array:
    """Leave out the axis of the stages if all stages have the same setups."""
    return setups[0] if setups.ndim > axes and (setups == setups[0]).all() else setups


def _wider_fields(instance: Instance) -> dict[str, Any]:
    """Those that are not at their defaults."""
    defaults = {"machines": 1, "vehicles": 1, "priority": 1, "due": np.inf}
    values = {name: getattr(instance, name) for name in _SINCE_2}
    values["loading"] = plain(instance.loading)
    return {name: value for name, value in values.items() if np.any(value != defaults.get(name, 0))}


def _dump(value: Any, indent: str = "  ") -> str:
    if isinstance(value, np.ndarray) and value.ndim > 1:
        rows = [f"{indent}  {_dump(row, indent + '  ')}" for row in value]
        return "[\n" + ",\n".join(rows) + f"\n{indent}]"
    return json.dumps(
        _numbers(value) if isinstance(value, np.ndarray) else value, ensure_ascii=False
    )


def _numbers(row: Array) -> list[float | None]:
    return [None if value == np.inf else plain(value) for value in row.tolist()]


def _refuse_booleans(field: str, value: Any, depth: int = 0) -> None:
    if isinstance(value, bool):
        raise InputError(f"{field} is {json.dumps(value)}, not a number")
    if isinstance(value, list) and depth < 3:
        for index, item in enumerate(value):
            if isinstance(item, bool | list):
                _refuse_booleans(f"{field}[{index}]", item, depth + 1)
