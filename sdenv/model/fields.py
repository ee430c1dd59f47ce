"""Checking the numbers that a user gives for an instance, and turning them into ticks."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from sdenv.errors import InputError, brief, whole
from sdenv.model.arrays import Array
from sdenv.model.data import InstanceData, stays
from sdenv.model.limits import MAX_FLEET, MAX_TICKS, check_order_count
from sdenv.model.problem import NO_DUE, Problem, plain_terms
from sdenv.model.ticks import as_amounts, as_array, sizes_to_ticks, to_ticks

ORDER_TIMES = ("release", "service", "earliest", "due")  # The optional times of each order.


class TooLarge(InputError):
    """An instance's sums could not be held exactly."""


class Fields(NamedTuple):
    """The arguments of `Instance` that affect a value, as they were given."""

    processing: Any
    setup: Any
    travel: Any
    size: Any
    capacity: Any
    first_setup: Any
    machines: Any
    vehicles: Any
    loading: Any
    release: Any
    service: Any
    earliest: Any
    due: Any
    priority: Any


def checked_data(given: Fields) -> InstanceData:
    n = _order_count(given.processing)
    due, has_due = _checked_due(given.due, n)
    times = _checked_times(given._replace(due=due), n)
    sizes = _by_node(as_amounts("size", given.size, (n,)))
    capacity = as_amounts("capacity", given.capacity, ())

    time_unit, rounded = to_ticks(*times.values())
    ticks = dict(zip(times, rounded, strict=True))
    size_unit, (sizes, capacity) = sizes_to_ticks(sizes, capacity)

    terms = plain_terms(n)
    for name in ORDER_TIMES:
        if name in ticks:
            terms[name][1:] = ticks[name]
    terms["due"][1:][~has_due] = NO_DUE
    if given.priority is not None:
        terms["priority"][1:] = _checked_priority(given.priority, n)

    loading = int(ticks.get("loading", 0))
    legs = ticks["travel"]
    if "loading" in ticks or "service" in ticks:
        legs += stays(loading, terms)

    data = InstanceData(
        problem=Problem(n, int(capacity), ticks["processing"], sizes, ticks["setup"], legs),
        terms=terms,
        machines=_checked_count("machines", given.machines),
        vehicles=_checked_count("vehicles", given.vehicles),
        loading=loading,
        time_unit=time_unit,
        size_unit=size_unit,
    )
    _check_exactness(data)
    return data


def _order_count(processing: Any) -> int:
    shape = as_array("processing", processing).shape
    if len(shape) != 1:
        raise InputError(f"processing must be a list of numbers, not {brief(processing)}")
    check_order_count(shape[0])
    return shape[0]


def _by_node(by_order: Array) -> Array:
    return np.concatenate([[0.0], by_order])


def _checked_times(given: Fields, n: int) -> dict[str, Array]:
    """Return the times that were given, by name. They must all be rounded to one unit."""
    times = {"processing": _by_node(as_amounts("processing", given.processing, (n,)))}
    setup = np.zeros((n + 1, n + 1))
    setup[1:, 1:] = as_amounts("setup", given.setup, (n, n))
    if given.first_setup is not None:
        setup[0, 1:] = as_amounts("first_setup", given.first_setup, (n,))
    times["setup"] = setup
    times["travel"] = as_amounts("travel", given.travel, (n + 1, n + 1))
    if given.loading is not None:
        times["loading"] = as_amounts("loading", given.loading, ())
    for name in ORDER_TIMES:
        if getattr(given, name) is not None:
            times[name] = as_amounts(name, getattr(given, name), (n,))
    return times


def _checked_due(due: Any, n: int) -> tuple[Array | None, Array]:
    """Return the due dates, with 0 for an order that has none, and which orders have one."""
    if due is None:
        return None, np.zeros(n, np.bool_)
    is_collection = isinstance(due, Iterable) and not isinstance(due, str | Mapping)
    if is_collection and np.ndim(np.array(due, object)) > 0:
        due = [np.inf if date is None else date for date in due]
    dates = as_array("due", due, (n,))
    has_due = dates != np.inf
    return np.where(has_due, dates, 0), has_due


def _checked_priority(given: Any, n: int) -> Array:
    priority = as_amounts("priority", given, (n,))
    fractional = np.flatnonzero(priority % 1)
    if len(fractional):
        order = fractional[0]
        raise InputError(
            f"priority[{order}] is {brief(priority[order])}; it must be a whole number"
        )
    return priority


def _checked_count(name: str, count: Any) -> int:
    if count is None:
        return 1
    if isinstance(count, float) and count.is_integer():
        count = int(count)
    return whole(name, count, 1, MAX_FLEET)


def _check_exactness(data: InstanceData) -> None:
    """Refuse an instance whose worst schedule could overflow."""
    unit = data.time_unit
    weight = max(data.problem.n, int(data.terms["priority"][1:].sum()))
    if data.horizon * (weight + 1) <= MAX_TICKS:
        return
    remedies = []
    if unit > 1:
        remedies.append("round them to fewer decimals")
    if weight > data.problem.n:
        remedies.append("lower the priorities")
    raise TooLarge(
        f"times are too large to add exactly: a flowtime could reach "
        f"{data.horizon * weight / unit:.3g}, and the limit in steps of {1 / unit:g} is "
        f"{MAX_TICKS / unit:.3g}; {' or '.join(remedies) or 'use a larger unit'}"
    )
