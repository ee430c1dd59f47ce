"""Opening the instances and schedules that earlier releases pickled."""

import sys
from types import ModuleType
from typing import Any

from sdenv.model.data import InstanceData
from sdenv.model.problem import Problem, plain_terms


class OldTuple(tuple[Any, ...]):
    """Stands in for a named tuple that no longer exists."""

    def __new__(cls, *values: Any) -> "OldTuple":
        return super().__new__(cls, values)


def provide_removed_modules() -> None:
    """Let pickle find the classes that it looks up in modules that have gone."""
    for module, name in ("sdenv.wider", "Wider"), ("sdenv.evaluation", "Times"):
        stand_in = ModuleType(module)
        setattr(stand_in, name, OldTuple)
        sys.modules.setdefault(module, stand_in)


def upgraded(state: dict[str, Any]) -> dict[str, Any]:
    """Return an instance's attributes as this release has them."""
    if "_data" in state:
        return state
    state = dict(state)
    problem = Problem(*state.pop("_problem"))
    defaults = (1, 1, 0, plain_terms(problem.n))
    machines, vehicles, loading, terms = state.pop("_wider", None) or defaults
    state["_data"] = InstanceData(
        capacity=problem.capacity,
        size=problem.size,
        times=problem.processing[:, None],
        setups=problem.setup[:, :, None],
        legs=problem.travel,
        terms=terms,
        machines=machines,
        vehicles=vehicles,
        loading=loading,
        time_unit=state.pop("_time_unit"),
        size_unit=state.pop("_size_unit"),
    )
    return state
