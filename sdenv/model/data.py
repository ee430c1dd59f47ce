"""Everything about an instance that affects a value."""

import hashlib
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from sdenv.model.arrays import Array
from sdenv.model.problem import NO_DUE, Problem, StageTables
from sdenv.model.traits import Traits


@dataclass(frozen=True, eq=False)
class InstanceData:
    """An instance's numbers, in ticks and by node. A field that was left out has its default."""

    capacity: int
    size: Array
    times: Array  # The processing times, by node and stage.
    setups: Array | None  # By node, next node and stage. A flow shop without setups has None.
    legs: Array | None  # As `Problem.travel`, or None without delivery.
    terms: Array  # Each node's dates, priority and service time.
    machines: int
    vehicles: int
    loading: int
    time_unit: int  # Ticks in one of the instance's units of time.
    size_unit: int  # Ticks in one of its units of size.

    @property
    def n(self) -> int:
        return len(self.times) - 1

    @property
    def stages(self) -> int:
        return self.times.shape[1]

    @property
    def delivers(self) -> bool:
        return self.legs is not None

    @cached_property
    def problem(self) -> Problem:
        """The totals over the stages. A matrix that the instance lacks is a shared one of zeros."""
        setup = _zero_matrix(self.n) if self.setups is None else _over_stages(self.setups)
        travel = _zero_matrix(self.n) if self.legs is None else self.legs
        arrays = _over_stages(self.times), self.size, setup, travel
        return Problem(self.n, self.capacity, *map(_for_kernels, arrays))

    @property
    def tables(self) -> StageTables:
        setups = np.zeros((1, 1, self.stages), np.int64) if self.setups is None else self.setups
        return StageTables(_for_kernels(self.times), _for_kernels(setups))

    @cached_property
    def traits(self) -> Traits:
        return Traits(
            machines=self.machines,
            vehicles=self.vehicles,
            release=bool(self.terms["release"].any()),
            earliest=bool(self.terms["earliest"].any()),
            priority=bool((self.terms["priority"] != 1).any()),
            due=bool((self.terms["due"] != NO_DUE).any()),
            stages=self.stages,
            delivery=self.delivers,
            setups=self.setups is not None and bool(self.setups.any()),
        )

    @cached_property
    def format(self) -> int:
        """The oldest version of the file formats that can hold this instance."""
        if self.stages > 1 or not self.delivers:
            return 3
        as_in_the_paper = Traits(setups=self.traits.setups)
        if self.traits != as_in_the_paper or self.loading or self.terms["service"].any():
            return 2
        return 1

    @cached_property
    def fingerprint(self) -> str:
        """Hash the fields that the instance's format has, so that it never changes."""
        heading = f"{self.n} {self.capacity} {self.time_unit} {self.size_unit}"
        arrays = [self.times, self.size, self.setups, self.legs]
        if self.format >= 2:
            arrays.append(np.array([self.machines, self.vehicles, self.loading]))
            arrays.append(self.terms.view(np.int64))
        if self.format >= 3:
            heading += f" {self.stages} {self.setups is not None} {self.delivers}"
        digest = hashlib.sha256(heading.encode())
        for array in arrays:
            if array is not None:
                digest.update(array.astype("<i8", copy=False).data)
        return digest.hexdigest()[:20]

    @cached_property
    def horizon(self) -> int:
        """A time by which every schedule has ended.

        It is the latest date that anything waits for, plus each order's processing, its longest
        setup, its longest leg in and its way back.
        """
        latest_wait = max(self.terms["release"].max(), self.terms["earliest"].max())
        parts = [_over_stages(self.times)]
        if self.setups is not None:
            parts.append(_over_stages(self.setups).max(0))
        if self.legs is not None:
            parts += [self.legs.max(0), self.legs[:, 0]]
        # Python's own integers cannot overflow, and this is yet to be checked against the limit.
        return int(latest_wait) + sum(sum(part.tolist()) for part in parts)

    @cached_property
    def due_sum(self) -> int:
        """The sum of priority × due date, over the due dates that are not past the horizon.

        A later one is how users write "none", and would only dilute a gap.
        """
        terms = self.terms[self.terms["due"] <= self.horizon]
        return sum(priority * due for priority, due in terms[["priority", "due"]].tolist())

    def driving(self) -> Array:
        """Return the travel times without the loading and service that the legs include."""
        return self.problem.travel - stays(self.loading, self.terms)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "problem"}


def _for_kernels(array: Array) -> Array:
    """Kernels take this layout on trust. An array that has it already is not copied."""
    return np.ascontiguousarray(array, np.int64)


def _over_stages(table: Array) -> Array:
    return table[..., 0] if table.shape[-1] == 1 else table.sum(-1)


@lru_cache(8)
def _zero_matrix(n: int) -> Array:
    """No kernel writes to it, so the system need not even give it memory."""
    return np.zeros((n + 1, n + 1), np.int64)


def stays(loading: int, terms: Array) -> Array:
    """Return what each leg includes beside the driving: the loading or service at its start."""
    at_start = terms["service"].copy()
    at_start[0] = loading
    matrix = np.repeat(at_start[:, None], len(at_start), axis=1)
    np.fill_diagonal(matrix, 0)
    return matrix
