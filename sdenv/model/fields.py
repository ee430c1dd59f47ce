"""Checking the numbers that a user gives for an instance, and turning them into ticks."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from sdenv.errors import InputError, brief, whole
from sdenv.model.arrays import Array
from sdenv.model.data import InstanceData, stays
from sdenv.model.limits import (
    MAX_FLEET,
    MAX_STAGES,
    MAX_TICKS,
    check_order_count,
    check_setup_count,
)
from sdenv.model.problem import NO_DUE, plain_terms
from sdenv.model.ticks import as_amounts, as_array, depth_of, sizes_to_ticks, to_ticks

ORDER_TIMES = ("release", "service", "earliest", "due")  # The optional times of each order.
_OF_DELIVERY = ("size", "capacity", "vehicles", "loading", "service", "earliest")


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
    _check_delivery_fields(given)
    processing = _checked_processing(given.processing)
    n, stages = processing.shape
    due, has_due = _checked_due(given.due, n)
    times = {"processing": np.vstack([np.zeros(stages), processing])}
    times |= _other_times(given._replace(due=due), n, stages)
    time_unit, rounded = to_ticks(*times.values())
    ticks = dict(zip(times, rounded, strict=True))
    size_unit, (sizes, capacity) = sizes_to_ticks(*_checked_sizes(given, n))

    terms = plain_terms(n)
    for name in ORDER_TIMES:
        if name in ticks:
            terms[name][1:] = ticks[name]
    terms["due"][1:][~has_due] = NO_DUE
    if given.priority is not None:
        terms["priority"][1:] = _checked_priority(given.priority, n)

    loading = int(ticks.get("loading", 0))
    if "loading" in ticks or "service" in ticks:
        ticks["travel"] += stays(loading, terms)

    # Leaving the setups out gives the same instance as zeros do. Only a flow shop holds none.
    setups = ticks.get("setup")
    if stages == 1 and given.travel is not None:
        setups = np.zeros((n + 1, n + 1, 1), np.int64) if setups is None else setups
    elif setups is not None and not setups.any():
        setups = None

    data = InstanceData(
        capacity=int(capacity),
        size=sizes,
        times=ticks["processing"],
        setups=setups,
        legs=ticks.get("travel"),
        terms=terms,
        machines=_checked_count("machines", given.machines),
        vehicles=_checked_count("vehicles", given.vehicles),
        loading=loading,
        time_unit=time_unit,
        size_unit=size_unit,
    )
    _check_exactness(data)
    return data


def _check_delivery_fields(given: Fields) -> None:
    if given.travel is not None:
        for name in "size", "capacity":
            if getattr(given, name) is None:
                raise InputError(f"travel is given, so {name} is needed too")
        return
    if _checked_count("vehicles", given.vehicles) == 1:
        given = given._replace(vehicles=None)
    for name in _OF_DELIVERY:
        value = getattr(given, name)
        if value is not None:
            raise InputError(
                f"{name} is {brief(value)}, but there is no travel and so no delivery; "
                f"give travel, or leave {name} out"
            )


def _checked_processing(given: Any) -> Array:
    """Return the times by order and stage."""
    shape = as_array("processing", given).shape
    if len(shape) not in (1, 2):
        raise InputError(
            "processing must be a list of numbers, or a table with a row for each order, "
            f"not {brief(given)}"
        )
    check_order_count(shape[0])
    if len(shape) == 2 and not 1 <= shape[1] <= MAX_STAGES:
        raise InputError(
            f"processing has {shape[1]:,} stages, and there may be 1 to {MAX_STAGES}; "
            "it needs a row for each order and a column for each stage"
        )
    return as_amounts("processing", given, shape).reshape(shape[0], -1)


def _checked_sizes(given: Fields, n: int) -> tuple[Array, Array]:
    """Return the sizes by node, and the capacity."""
    sizes = np.zeros(n + 1)
    if given.travel is None:
        return sizes, np.zeros(())
    sizes[1:] = as_amounts("size", given.size, (n,))
    return sizes, as_amounts("capacity", given.capacity, ())


def _other_times(given: Fields, n: int, stages: int) -> dict[str, Array]:
    """Return the optional times that were given, by name."""
    times = {}
    if given.setup is not None or given.first_setup is not None:
        check_setup_count(n, stages)
        setups = np.zeros((n + 1, n + 1, stages))
        if given.setup is not None:
            setups[1:, 1:] = _by_stage("setup", given.setup, (n, n), stages)
        if given.first_setup is not None:
            setups[0, 1:] = _by_stage("first_setup", given.first_setup, (n,), stages)
        times["setup"] = setups
    if given.travel is not None:
        times["travel"] = as_amounts("travel", given.travel, (n + 1, n + 1), is_matrix=True)
    if given.loading is not None:
        times["loading"] = as_amounts("loading", given.loading, ())
    for name in ORDER_TIMES:
        if getattr(given, name) is not None:
            times[name] = as_amounts(name, getattr(given, name), (n,))
    return times


def _by_stage(field: str, given: Any, shape: tuple[int, ...], stages: int) -> Array:
    """Check setups that are given for each stage, or once for all. The stage goes last."""
    is_matrix = len(shape) == 2
    if depth_of(given) <= len(shape):
        return as_amounts(field, given, shape, is_matrix)[..., None]
    if len(given) != stages:
        raise InputError(
            f"{field} is given for {len(given)} stage(s), but processing has {stages}; "
            f"expected shape {(stages, *shape)}, or {shape} for the same at every stage"
        )
    return np.moveaxis(as_amounts(field, given, (stages, *shape), is_matrix), 0, -1)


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
    weight = max(data.n, int(data.terms["priority"][1:].sum()))
    if data.horizon * (weight + 1) <= MAX_TICKS:
        return
    remedies = []
    if unit > 1:
        remedies.append("round them to fewer decimals")
    if weight > data.n:
        remedies.append("lower the priorities")
    raise TooLarge(
        f"times are too large to add exactly: a flowtime could reach "
        f"{data.horizon * weight / unit:.3g}, and the limit in steps of {1 / unit:g} is "
        f"{MAX_TICKS / unit:.3g}; {' or '.join(remedies) or 'use a larger unit'}"
    )
