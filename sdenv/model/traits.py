"""Which kind of problem an instance and an objective make, and so which kernel it needs."""

from enum import IntEnum
from typing import NamedTuple


class ProblemKind(IntEnum):
    """The kernel of each kind also solves the kinds before it, but more slowly."""

    CLASSIC = 0  # The paper's problem, with any loading and service times.
    WIDE = 1  # With fleets, parallel machines, dates or priorities.
    FLOW = 2  # With several stages, or without delivery.


class Traits(NamedTuple):
    """What an instance has, or the most that a generator may give one."""

    machines: int = 1
    vehicles: int = 1
    release: bool = False  # Whether any order has a release date above 0.
    earliest: bool = False  # Whether any window opens after 0.
    priority: bool = False  # Whether any priority differs from 1.
    due: bool = False  # Whether any order has a due date.
    stages: int = 1
    delivery: bool = True
    setups: bool = True  # Whether any setup is above 0.

    def kind(self, objective: str) -> ProblemKind:
        """Name the kind of problem. This is the only place that decides it."""
        if self.stages > 1 or not self.delivery:
            return ProblemKind.FLOW
        return ProblemKind.WIDE if self.beyond_classic(objective) else ProblemKind.CLASSIC

    def beyond_classic(self, objective: str) -> list[str]:
        """List in words what keeps the problem from being classic."""
        found = []
        if self.stages > 1:
            found.append(f"{self.stages} stages")
        if not self.delivery:
            found.append("no delivery")
        if self.machines > 1:
            found.append(f"{self.machines} machines")
        if self.vehicles > 1:
            found.append(f"{self.vehicles} vehicles")
        if self.release:
            found.append("release dates")
        if self.earliest:
            found.append("time windows")
        if self.priority and objective == "flowtime":
            found.append("priorities")
        if objective == "tardiness":
            found.append("the objective tardiness")
        return found
