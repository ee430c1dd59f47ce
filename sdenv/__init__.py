"""Integrated production and delivery scheduling: the problem and its Gymnasium environment."""

import importlib
from typing import TYPE_CHECKING, Any

import gymnasium

from sdenv.errors import InputError, ScheduleError
from sdenv.instance import Instance
from sdenv.schedule import Schedule

if TYPE_CHECKING:
    from sdenv.construction import construct
    from sdenv.env import InsertionEnv
    from sdenv.formats import read, read_schedule, write, write_schedule
    from sdenv.generator import generate
    from sdenv.pictures import plot, save_gif
    from sdenv.suites import suite
    from sdenv.vector import InsertionVectorEnv

from sdenv.features import GLOBAL_FEATURES, ORDER_FEATURES

__version__ = "0.1.0"
__all__ = [
    "GLOBAL_FEATURES",
    "ORDER_FEATURES",
    "InputError",
    "InsertionEnv",
    "InsertionVectorEnv",
    "Instance",
    "Schedule",
    "ScheduleError",
    "construct",
    "generate",
    "plot",
    "read",
    "read_schedule",
    "save_gif",
    "suite",
    "write",
    "write_schedule",
]

# Loaded on first use, which spares `sdenv --help` the import of numba and matplotlib.
_HOMES = {
    "InsertionEnv": "env",
    "InsertionVectorEnv": "vector",
    "construct": "construction",
    "generate": "generator",
    "plot": "pictures",
    "read": "formats",
    "read_schedule": "formats",
    "save_gif": "pictures",
    "suite": "suites",
    "write": "formats",
    "write_schedule": "formats",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sdenv' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"sdenv.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return list(__all__)


gymnasium.register(
    "sdenv/Insertion-v0",
    entry_point="sdenv.env:InsertionEnv",
    vector_entry_point="sdenv.vector:InsertionVectorEnv",
)
