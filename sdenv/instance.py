"""The problem's data."""

import copy
import hashlib
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sdenv.errors import InputError, brief
from sdenv.model.arrays import Array, Floats
from sdenv.model.limits import check_order_count
from sdenv.model.problem import NO_DUE, Problem, plain_terms
from sdenv.model.ticks import as_amounts, as_array, check_exactness, plain, sizes_to_ticks, to_ticks
from sdenv.model.wider import FIELDS, Wider, checked_times, stays, wider_of

Tag = str | int | float | bool


class Instance:
    """Orders to make and deliver: validated, rounded to six decimals, read-only.

    Args:
        processing: Machine time of each of the n orders.
        setup: n × n changeover times, from row to column. The diagonal is ignored.
        travel: (n+1) × (n+1) travel times. Index 0 is the plant and order j is index j + 1.
        size: Room that each order takes in the vehicle.
        capacity: The most that one route carries.
        first_setup: Changeover from the idle machine to each order; zeros by default.
        name: What results call the instance.
        order_names: Distinct names, for plans and pictures.
        coordinates: (n+1) × 2, indexed like `travel`, for pictures only.
        tags: Labels to group results by.
        machines: How many identical machines there are.
        vehicles: How many identical vehicles there are.
        release: When each order's processing may start; its setup may come before.
        loading: Time at the plant before every route.
        service: Time spent at each order's stop.
        earliest: When each order's window opens; a vehicle that comes sooner waits.
        due: Each order's due date, or None (or infinity) for an order that has none.
        priority: Each order's weight in flowtime and tardiness, a whole number; 1 by default.
    """

    name: str
    order_names: tuple[str, ...] | None
    _coordinates: Floats | None
    _tags: dict[str, Tag]
    _problem: Problem
    _time_unit: int
    _size_unit: int
    _wider: Wider | None = None

    def __init__(
        self,
        processing: ArrayLike,
        setup: ArrayLike,
        travel: ArrayLike,
        size: ArrayLike,
        capacity: float,
        first_setup: ArrayLike | None = None,
        *,
        name: str = "",
        order_names: Sequence[str] | None = None,
        coordinates: ArrayLike | None = None,
        tags: Mapping[str, Tag] | None = None,
        machines: int = 1,
        vehicles: int = 1,
        release: ArrayLike | None = None,
        loading: float | None = None,
        service: ArrayLike | None = None,
        earliest: ArrayLike | None = None,
        due: Sequence[float | None] | ArrayLike | None = None,
        priority: ArrayLike | None = None,
    ) -> None:
        shape = as_array("processing", processing).shape
        if len(shape) != 1:
            raise InputError(f"processing must be a list of numbers, not {brief(processing)}")
        n = shape[0]
        check_order_count(n)
        if not isinstance(name, str):
            raise InputError(f"name must be text, not {brief(name)}")

        work, sizes, setups = np.zeros(n + 1), np.zeros(n + 1), np.zeros((n + 1, n + 1))
        work[1:] = as_amounts("processing", processing, (n,))
        sizes[1:] = as_amounts("size", size, (n,))
        setups[1:, 1:] = as_amounts("setup", setup, (n, n))
        if first_setup is not None:
            setups[0, 1:] = as_amounts("first_setup", first_setup, (n,))
        fields = machines, vehicles, loading, release, service, earliest, due, priority
        given = dict(zip(FIELDS, fields, strict=True))
        dates, dated = checked_times(given, n)
        legs = as_amounts("travel", travel, (n + 1, n + 1))
        time_unit, times = to_ticks(work, setups, legs, *dates.values())
        if wider := wider_of(given, dict(zip(dates, times[3:], strict=True)), dated):
            times[2] += stays(wider)
        size_unit, (sizes, room) = sizes_to_ticks(sizes, as_amounts("capacity", capacity, ()))
        problem = Problem(n, int(room), times[0], sizes, times[1], times[2])
        check_exactness(problem, wider and wider.terms, time_unit)

        vars(self).update(
            name=name,
            order_names=_checked_names(order_names, n),
            _coordinates=_checked_coordinates(coordinates, n),
            _tags=_checked_tags(tags),
            _problem=problem,
            _time_unit=time_unit,
            _size_unit=size_unit,
            _wider=wider,
        )
        if sizes.max() > room:
            order = int(np.argmax(sizes > room)) - 1
            raise InputError(
                f"{describe_order(self, order)} has size {plain(self.size[order])}, "
                f"more than the capacity {plain(self.capacity)}"
            )

    @property
    def n_orders(self) -> int:
        return self._problem.n

    @cached_property
    def processing(self) -> Floats:
        return _read_only(self._problem.processing[1:] / self._time_unit)

    @cached_property
    def setup(self) -> Floats:
        return _read_only(self._problem.setup[1:, 1:] / self._time_unit)

    @cached_property
    def first_setup(self) -> Floats:
        return _read_only(self._problem.setup[0, 1:] / self._time_unit)

    @cached_property
    def travel(self) -> Floats:
        return _read_only(driving_of(self) / self._time_unit)

    @cached_property
    def size(self) -> Floats:
        return _read_only(self._problem.size[1:] / self._size_unit)

    @property
    def capacity(self) -> float:
        return self._problem.capacity / self._size_unit

    @property
    def machines(self) -> int:
        return self._wider.machines if self._wider else 1

    @property
    def vehicles(self) -> int:
        return self._wider.vehicles if self._wider else 1

    @property
    def loading(self) -> float:
        return self._wider.loading / self._time_unit if self._wider else 0.0

    @cached_property
    def release(self) -> Floats:
        return _read_only(terms_of(self)["release"][1:] / self._time_unit)

    @cached_property
    def service(self) -> Floats:
        return _read_only(terms_of(self)["service"][1:] / self._time_unit)

    @cached_property
    def earliest(self) -> Floats:
        return _read_only(terms_of(self)["earliest"][1:] / self._time_unit)

    @cached_property
    def due(self) -> Floats:
        """Infinity for an order that has none."""
        due = terms_of(self)["due"][1:]
        return _read_only(np.where(due == NO_DUE, np.inf, due / self._time_unit))

    @cached_property
    def priority(self) -> Array:
        return _read_only(terms_of(self)["priority"][1:].copy())

    @cached_property
    def coordinates(self) -> Floats | None:
        return None if self._coordinates is None else _read_only(self._coordinates.copy())

    @property
    def tags(self) -> Mapping[str, Tag]:
        return MappingProxyType(self._tags)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of everything that affects a value, and of nothing else."""
        n, capacity, *arrays = self._problem
        digest = hashlib.sha256(f"{n} {capacity} {self._time_unit} {self._size_unit}".encode())
        if self._wider:
            arrays += [np.array(self._wider[:3]), self._wider.terms.view(np.int64)]
        for array in arrays:
            digest.update(array.astype("<i8", copy=False).data)
        return digest.hexdigest()[:20]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __setattr__(self, field: str, value: object) -> None:
        raise AttributeError(f"an Instance is read-only; make a new one to change {field}")

    def __getstate__(self) -> dict[str, Any]:
        # Cached arrays would come back writable.
        cached = (key for key, kind in vars(Instance).items() if isinstance(kind, cached_property))
        return {key: vars(self)[key] for key in vars(self).keys() - cached}

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {self.n_orders} orders, capacity {plain(self.capacity)}>"


def problem_of(instance: Instance) -> Problem:
    """The instance in ticks, for kernels."""
    if not isinstance(instance, Instance):
        raise InputError(f"expected an sdenv.Instance, not {brief(instance)}; see sdenv.read")
    return instance._problem


def terms_of(instance: Instance) -> Array:
    """Its dates and priorities in ticks, by node."""
    return instance._wider.terms if instance._wider else plain_terms(instance.n_orders)


def driving_of(instance: Instance) -> Array:
    """The travel in ticks, without the loading and service that the problem's legs include."""
    travel = problem_of(instance).travel
    return travel - stays(instance._wider) if instance._wider else travel


def is_plain(instance: Instance) -> bool:
    """Whether it uses none of the wider problem's fields."""
    return instance._wider is None


def lent(instance: Instance) -> Instance:
    """A copy for a user's function, whose arrays are its own: torch writes to read-only ones."""
    own = copy.copy(instance)
    if "fingerprint" in vars(instance):
        vars(own)["fingerprint"] = instance.fingerprint
    return own


def ticks_per_time(instance: Instance) -> int:
    return instance._time_unit


def ticks_per_size(instance: Instance) -> int:
    return instance._size_unit


def order_labels(instance: Instance) -> Sequence[str]:
    """Each order's name, or else its number."""
    return instance.order_names or [str(order) for order in range(instance.n_orders)]


def describe_order(instance: Instance, order: int) -> str:
    return f"order {order}" + (
        f" ({instance.order_names[order]!r})" if instance.order_names else ""
    )


def _read_only(array: Array) -> Floats:
    array.flags.writeable = False
    return array


def _checked_names(given: Any, n: int) -> tuple[str, ...] | None:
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


def _checked_coordinates(given: ArrayLike | None, n: int) -> Floats | None:
    if given is None:
        return None
    points = as_array("coordinates", given, (n + 1, 2))
    if not np.isfinite(points).all():
        row, column = np.argwhere(~np.isfinite(points))[0]
        raise InputError(f"coordinates[{row}][{column}] is {points[row, column]}, not finite")
    return points


def _checked_tags(given: Any) -> dict[str, Tag]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise InputError(f"tags must map names to values, not {brief(given)}")
    tags = {k: v.item() if isinstance(v, np.generic) else v for k, v in given.items()}
    for key, value in tags.items():
        finite = not isinstance(value, float) or math.isfinite(value)
        if not (isinstance(key, str) and isinstance(value, Tag) and finite):
            raise InputError(f"tags[{brief(key)}] must be text or a number, not {brief(value)}")
    return tags
