"""The wider problem's fields of an instance: checking them, and holding them in ticks."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from sdenv.errors import InputError, brief, whole
from sdenv.model.arrays import Array
from sdenv.model.limits import MAX_FLEET
from sdenv.model.problem import NO_DUE, plain_terms
from sdenv.model.ticks import as_amounts, as_array

FIELDS = ("machines", "vehicles", "loading", "release", "service", "earliest", "due", "priority")
TIMES = ("release", "service", "earliest", "due")  # One for each order.


class Wider(NamedTuple):
    machines: int
    vehicles: int
    loading: int
    terms: Array


def checked_times(given: Mapping[str, Any], n: int) -> tuple[dict[str, Array], Array]:
    """The times that are given, and which orders have a due date."""
    times, dated = dict(given), np.zeros(n, np.bool_)
    if (due := given["due"]) is not None:
        if (
            isinstance(due, Iterable)
            and not isinstance(due, str | Mapping)
            and np.ndim(np.array(due, object))
        ):
            due = [np.inf if date is None else date for date in due]
        due = as_array("due", due, (n,))
        dated = due != np.inf
        times["due"] = np.where(dated, due, 0)
    shapes = {"loading": (), **dict.fromkeys(TIMES, (n,))}
    checked = {
        name: as_amounts(name, times[name], shape)
        for name, shape in shapes.items()
        if times[name] is not None
    }
    return checked, dated


def wider_of(given: Mapping[str, Any], ticks: Mapping[str, Array], dated: Array) -> Wider | None:
    """None if every field is at its default."""
    n = len(dated)
    terms = plain_terms(n)
    for name in ticks.keys() & TIMES:
        terms[name][1:] = np.where(dated, ticks[name], NO_DUE) if name == "due" else ticks[name]
    if given["priority"] is not None:
        priority = as_amounts("priority", given["priority"], (n,))
        if (fractional := np.flatnonzero(priority % 1)).size:
            order = fractional[0]
            raise InputError(
                f"priority[{order}] is {brief(priority[order])}; it must be a whole number"
            )
        terms["priority"][1:] = priority
    counts = (whole(name, _as_int(given[name]), 1, MAX_FLEET) for name in ("machines", "vehicles"))
    wider = Wider(next(counts), next(counts), int(ticks.get("loading", 0)), terms)
    return None if wider[:3] == (1, 1, 0) and terms.tobytes() == plain_terms(n).tobytes() else wider


def stays(wider: Wider) -> Array:
    """What each leg includes beside the driving: the loading or the service at its start."""
    at_start = wider.terms["service"].copy()
    at_start[0] = wider.loading
    return np.asarray(at_start[:, None] * ~np.eye(len(at_start), dtype=np.bool_))


def _as_int(count: Any) -> Any:
    return (
        1
        if count is None
        else int(count)
        if isinstance(count, float) and count.is_integer()
        else count
    )
