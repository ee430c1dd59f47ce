"""Integrated production and delivery scheduling: the problem and its Gymnasium environment."""

from typing import TYPE_CHECKING

import gymnasium

from sdenv.errors import InputError, ScheduleError
from sdenv.features import GLOBAL_FEATURES, ORDER_FEATURES
from sdenv.instance import Instance
from sdenv.schedule import Schedule
from sdenv.support.lazy import attribute_loader

if TYPE_CHECKING:
    from sdenv.construction import construct
    from sdenv.env import InsertionEnv
    from sdenv.formats import read, read_schedule, write, write_schedule
    from sdenv.generator import generate
    from sdenv.pictures import plot, save_gif
    from sdenv.suites import suite
    from sdenv.vector import InsertionVectorEnv

__version__ = "0.2.0"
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

__getattr__ = attribute_loader(
    __name__,
    InsertionEnv="env",
    InsertionVectorEnv="vector",
    construct="construction",
    generate="generator",
    plot="pictures",
    read="formats",
    read_schedule="formats",
    save_gif="pictures",
    suite="suites",
    write="formats",
    write_schedule="formats",
)

gymnasium.register(
    "sdenv/Insertion-v0",
    entry_point="sdenv.env:InsertionEnv",
    vector_entry_point="sdenv.vector:InsertionVectorEnv",
)
