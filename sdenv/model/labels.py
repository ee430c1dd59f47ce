"""What an instance carries beside its numbers: names, coordinates and tags."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sdenv.errors import InputError, brief
from sdenv.model.arrays import Floats
from sdenv.model.ticks import as_array

Tag = str | int | float | bool


def describe_order(order: int, names: Sequence[str] | None) -> str:
    """Name an order as an error message does."""
    return f"order {order} ({names[order]!r})" if names else f"order {order}"


def checked_names(given: Any, n: int) -> tuple[str, ...] | None:
    if given is None:
        return None
    if isinstance(given, str | Mapping) or not hasattr(given, "__len__") or len(given) != n:
        raise InputError(f"order_names must be a list of {n} names, not {brief(given)}")
    for index, name in enumerate(given):
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"order_names[{index}] must be a name, not {brief(name)}")
    name, count = Counter(given).most_common(1)[0]
    if count > 1:
        raise InputError(f"order_names has {brief(name)} {count} times")
    return tuple(map(str, given))


def checked_coordinates(given: Any, n: int) -> Floats | None:
    if given is None:
        return None
    points = as_array("coordinates", given, (n + 1, 2))
    if not np.isfinite(points).all():
        row, column = np.argwhere(~np.isfinite(points))[0]
        raise InputError(f"coordinates[{row}][{column}] is {points[row, column]}, not finite")
    return points


def checked_tags(given: Any) -> dict[str, Tag]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise InputError(f"tags must map names to values, not {brief(given)}")
    tags = {}
    for key, value in given.items():
        if isinstance(value, np.generic):
            value = value.item()
        finite = not isinstance(value, float) or math.isfinite(value)
        if not (isinstance(key, str) and isinstance(value, Tag) and finite):
            raise InputError(f"tags[{brief(key)}] must be text or a number, not {brief(value)}")
        tags[key] = value
    return tags
