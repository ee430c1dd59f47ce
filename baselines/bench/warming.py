"""Loading kernels and libraries ahead: before a run is timed, and before a worker forks."""

import importlib
import sys
from collections.abc import Iterable
from contextlib import suppress
from itertools import takewhile
from typing import NamedTuple

import sdenv
from baselines.compiling import built_in_like, tiny_instance
from baselines.kinds import Effort, Method
from baselines.methods import resolve
from baselines.user.ownership import OUR_PACKAGES, is_library
from sdenv.instance import Instance, data_of

# These are slow to import, and a process that has imported them can still fork.
_LIBRARIES = {"networkx", "numpy", "pandas", "sb3_contrib", "scipy", "stable_baselines3", "torch"}
_LIBRARIES.update(OUR_PACKAGES)


class Rehearsal(NamedTuple):
    """A tiny run of a built-in method, which compiles or loads all the kernels that it uses."""

    method: str
    instance: Instance


Preload = Rehearsal | str  # The text is the name of a module.
_rehearsed: set[Rehearsal] = set()
_reported_modules: set[str] = set()


def stand_in(instance: Instance, objective: str) -> Instance:
    """A tiny instance whose makespan takes the same kernels as this problem."""
    return tiny_instance(data_of(instance).traits.kind(objective))


def warm_up(method: Method, like: Instance) -> None:
    """Load a method, and the kernels that it needs for the problems that `like` stands in for."""
    with suppress(Exception):  # Its runs will say why it cannot be loaded.
        _rehearse(Rehearsal(built_in_like(method), like))


def newly_loaded() -> list[Preload]:
    """What this process has loaded that a worker could load ahead for its next child."""
    modules: list[Preload] = []
    for name in _unreported_modules():
        _reported_modules.add(name)
        if name.partition(".")[0] in _LIBRARIES:
            file = getattr(sys.modules[name], "__dict__", {}).get("__file__")
            if isinstance(file, str) and is_library(file):
                modules.append(name)
    return [*sorted(modules), *_rehearsed]


def preload(wanted: Iterable[Preload]) -> list[Preload]:
    """Load these in a worker. This returns all else that it has loaded since it was last asked."""
    for item in wanted:
        with suppress(Exception):  # Then each child loads it, or fails to.
            if isinstance(item, Rehearsal):
                # By way of `stand_in`, so that no child has to make the tiny instance.
                _rehearse(Rehearsal(item.method, stand_in(item.instance, "makespan")))
            else:
                importlib.import_module(item)
    return newly_loaded()


def _unreported_modules() -> list[str]:
    """They stand last. A child that looked at all the others would have to copy their memory."""
    try:
        return list(takewhile(lambda name: name not in _reported_modules, reversed(sys.modules)))
    except RuntimeError:  # A thread of the method's is importing.
        return []


def _rehearse(rehearsal: Rehearsal) -> None:
    if rehearsal in _rehearsed:
        return
    method = resolve(rehearsal.method)
    if method.built_in:
        with suppress(sdenv.InputError):  # `exact` refuses a wide problem.
            method.run(rehearsal.instance, "makespan", Effort(iterations=1), seed=0)
    _rehearsed.add(rehearsal)
