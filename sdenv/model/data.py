"""Everything about an instance that affects a value."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdenv.model.arrays import Array
from sdenv.model.problem import NO_DUE, Problem
from sdenv.model.traits import Traits


@dataclass(frozen=True, eq=False)
class InstanceData:
    """An instance's numbers, in ticks and by node. A field that was left out has its default."""

    problem: Problem
    terms: Array  # Each node's dates, priority and service time.
    machines: int
    vehicles: int
    loading: int
    time_unit: int  # Ticks in one of the instance's units of time.
    size_unit: int  # Ticks in one of its units of size.

    @cached_property
    def traits(self) -> Traits:
        return Traits(
            machines=self.machines,
            vehicles=self.vehicles,
            release=bool(self.terms["release"].any()),
            earliest=bool(self.terms["earliest"].any()),
            priority=bool((self.terms["priority"] != 1).any()),
            due=bool((self.terms["due"] != NO_DUE).any()),
        )

    @cached_property
    def format(self) -> int:
        """The oldest version of the file formats that can hold this instance."""
        if self.traits != Traits() or self.loading or self.terms["service"].any():
            return 2
        return 1

    @cached_property
    def fingerprint(self) -> str:
        """Hash the fields that the instance's format has, so that it never changes."""
        problem = self.problem
        heading = f"{problem.n} {problem.capacity} {self.time_unit} {self.size_unit}"
        arrays = [problem.processing, problem.size, problem.setup, problem.travel]
        if self.format >= 2:
            arrays.append(np.array([self.machines, self.vehicles, self.loading]))
            arrays.append(self.terms.view(np.int64))
        digest = hashlib.sha256(heading.encode())
        for array in arrays:
            digest.update(array.astype("<i8", copy=False).data)
        return digest.hexdigest()[:20]

    @cached_property
    def horizon(self) -> int:
        """A time by which every schedule has ended.

        It is the latest date that anything waits for, plus each order's processing, its longest
        setup, its longest leg in and its way back.
        """
        problem = self.problem
        latest_wait = max(self.terms["release"].max(), self.terms["earliest"].max())
        parts = [
            problem.processing,
            problem.setup.max(0),
            problem.travel.max(0),
            problem.travel[:, 0],
        ]
        return int(latest_wait) + sum(int(part.sum()) for part in parts)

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


def stays(loading: int, terms: Array) -> Array:
    """Return what each leg includes beside the driving: the loading or service at its start."""
    at_start = terms["service"].copy()
    at_start[0] = loading
    matrix = np.repeat(at_start[:, None], len(at_start), axis=1)
    np.fill_diagonal(matrix, 0)
    return matrix
