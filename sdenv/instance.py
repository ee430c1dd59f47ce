"""The problem's data."""

import copy
from collections.abc import Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sdenv.errors import InputError, brief
from sdenv.model.arrays import Array, Floats
from sdenv.model.data import InstanceData
from sdenv.model.fields import Fields, checked_data
from sdenv.model.labels import Tag, checked_coordinates, checked_names, checked_tags, describe_order
from sdenv.model.old_pickles import upgraded
from sdenv.model.options import OBJECTIVES, PAPER_OBJECTIVES
from sdenv.model.problem import NO_DUE, Problem
from sdenv.model.ticks import plain
from sdenv.model.traits import ProblemKind


class Instance:
    """Orders to make and deliver: validated, rounded to six decimals, read-only.

    Each argument is also an attribute, and what was left out reads back as zeros. With several
    stages, `setup` and `first_setup` always have the axis of the stages.

    Args:
        processing: Machine time of each of the n orders, or an n × stages table for a flow shop.
        setup: n × n changeover times, from row to column, or stages × n × n. The diagonal is
            ignored. There are none by default.
        travel: (n+1) × (n+1) travel times. Index 0 is the plant and order j is index j + 1.
            Without it there are no routes, and an order is delivered when it is complete.
        size: Room that each order takes in the vehicle.
        capacity: The most that one route carries.
        first_setup: Changeover from the idle machine to each order, or stages × n of them.
        name: What results call the instance.
        order_names: Distinct names, for plans and pictures.
        coordinates: (n+1) × 2, indexed like `travel`, for pictures only.
        tags: Labels to group results by.
        machines: How many identical machines there are, or lines of all the stages.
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
    _data: InstanceData

    def __init__(
        self,
        processing: ArrayLike,
        setup: ArrayLike | None = None,
        travel: ArrayLike | None = None,
        size: ArrayLike | None = None,
        capacity: float | None = None,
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
        if not isinstance(name, str):
            raise InputError(f"name must be text, not {brief(name)}")
        given = Fields(
            processing=processing,
            setup=setup,
            travel=travel,
            size=size,
            capacity=capacity,
            first_setup=first_setup,
            machines=machines,
            vehicles=vehicles,
            loading=loading,
            release=release,
            service=service,
            earliest=earliest,
            due=due,
            priority=priority,
        )
        data = checked_data(given)
        names = checked_names(order_names, data.n)
        _check_sizes(data, names)
        vars(self).update(
            name=name,
            order_names=names,
            _coordinates=checked_coordinates(coordinates, data.n),
            _tags=checked_tags(tags),
            _data=data,
        )

    @property
    def n_orders(self) -> int:
        return self._data.n

    @property
    def stages(self) -> int:
        """How many stages every order passes."""
        return self._data.stages

    @property
    def delivers(self) -> bool:
        """Whether there is travel, and so there are routes."""
        return self._data.delivers

    @cached_property
    def processing(self) -> Floats:
        times = self._data.times[1:]
        return self._in_units(times if self.stages > 1 else times[:, 0])

    @cached_property
    def setup(self) -> Floats:
        return self._setups_from(slice(1, None))

    @cached_property
    def first_setup(self) -> Floats:
        return self._setups_from(0)

    @cached_property
    def travel(self) -> Floats:
        if not self.delivers:
            return np.broadcast_to(0.0, (self.n_orders + 1, self.n_orders + 1))
        return self._in_units(self._data.driving())

    @cached_property
    def size(self) -> Floats:
        return _read_only(self._data.size[1:] / self._data.size_unit)

    @property
    def capacity(self) -> float:
        return self._data.capacity / self._data.size_unit

    @property
    def machines(self) -> int:
        return self._data.machines

    @property
    def vehicles(self) -> int:
        return self._data.vehicles

    @property
    def loading(self) -> float:
        return self._data.loading / self._data.time_unit

    @cached_property
    def release(self) -> Floats:
        return self._in_units(self._data.terms["release"][1:])

    @cached_property
    def service(self) -> Floats:
        return self._in_units(self._data.terms["service"][1:])

    @cached_property
    def earliest(self) -> Floats:
        return self._in_units(self._data.terms["earliest"][1:])

    @cached_property
    def due(self) -> Floats:
        """Each order's due date, or infinity if it has none."""
        due = self._data.terms["due"][1:]
        return self._in_units(np.where(due == NO_DUE, np.inf, due))

    @cached_property
    def priority(self) -> Array:
        return _read_only(self._data.terms["priority"][1:].copy())

    @cached_property
    def coordinates(self) -> Floats | None:
        return None if self._coordinates is None else _read_only(self._coordinates.copy())

    @property
    def tags(self) -> Mapping[str, Tag]:
        return MappingProxyType(self._tags)

    @property
    def fingerprint(self) -> str:
        """A hash of everything that affects a value, and of nothing else."""
        return self._data.fingerprint

    def _setups_from(self, nodes: int | slice) -> Floats:
        """Setups that were left out are a view of one zero, which takes no memory."""
        ticks = self._data.setups
        every_pair = (self.n_orders + 1, self.n_orders + 1, self.stages)
        table = np.broadcast_to(0.0, every_pair) if ticks is None else ticks
        by_stage = np.moveaxis(table[nodes, 1:], -1, 0)
        setups = by_stage if self.stages > 1 else by_stage[0]
        return setups if ticks is None else self._in_units(np.ascontiguousarray(setups))

    def _in_units(self, ticks: Array) -> Floats:
        return _read_only(ticks / self._data.time_unit)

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

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(upgraded(state))

    def __repr__(self) -> str:
        parts = [f"{self.n_orders} orders"]
        if self.stages > 1:
            parts.append(f"{self.stages} stages")
        parts.append(f"capacity {plain(self.capacity)}" if self.delivers else "no delivery")
        return f"<Instance {self.name!r}: {', '.join(parts)}>"


def data_of(instance: Instance) -> InstanceData:
    """Return an instance's numbers in ticks, and refuse anything that is not an instance."""
    if not isinstance(instance, Instance):
        raise InputError(f"expected an sdenv.Instance, not {brief(instance)}; see sdenv.read")
    return instance._data


def problem_of(instance: Instance) -> Problem:
    """Return the part of an instance's numbers that every kernel takes."""
    return data_of(instance).problem


def problem_kind(instance: Instance, objective: str) -> ProblemKind:
    """Name the kind of problem. Tardiness with no due date is an error."""
    check_objective(instance, objective)
    return instance._data.traits.kind(objective)


def check_objective(instance: Instance, objective: str) -> None:
    if not data_of(instance).traits.due and objective == "tardiness":
        whose = f"no order of {instance.name!r}" if instance.name else "no order"
        raise InputError(f"the objective is tardiness, but {whose} has a due date")


def has_due_dates(instance: Instance) -> bool:
    return instance._data.traits.due


def objectives_of(instance: Instance) -> tuple[str, ...]:
    return OBJECTIVES if has_due_dates(instance) else PAPER_OBJECTIVES


def format_of(instance: Instance) -> int:
    """Return the oldest version of the file formats that can hold this instance."""
    return instance._data.format


def gap_offset(instance: Instance, objective: str) -> float:
    """Return what a gap's divisor adds to the reference, since the best tardiness is often 0."""
    if objective != "tardiness":
        return 0.0
    return instance._data.due_sum / instance._data.time_unit


def ticks_per_time(instance: Instance) -> int:
    return instance._data.time_unit


def lent(instance: Instance) -> Instance:
    """Copy an instance for a user's function, since torch writes even to read-only arrays.

    A copy leaves out the arrays that users see, and makes its own when they are asked for.
    """
    return copy.copy(instance)


def order_labels(instance: Instance) -> Sequence[str]:
    """Return each order's name, or else its number."""
    return instance.order_names or [str(order) for order in range(instance.n_orders)]


def _read_only(array: Array) -> Floats:
    array.flags.writeable = False
    return array


def _check_sizes(data: InstanceData, names: Sequence[str] | None) -> None:
    sizes = data.size[1:]
    capacity = data.capacity
    if sizes.max() > capacity:
        order = int(np.argmax(sizes > capacity))
        raise InputError(
            f"{describe_order(order, names)} has size {plain(sizes[order] / data.size_unit)}, "
            f"more than the capacity {plain(capacity / data.size_unit)}"
        )
