"""Where an environment's instances come from: our generator, a list, or a user's function."""

import inspect
import json
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from sdenv.errors import InputError, brief, whole
from sdenv.formats import native
from sdenv.formats.sources import gather
from sdenv.generating.grid import LEVELS, checked_cell
from sdenv.generating.variations import VARIATIONS, checked_level
from sdenv.instance import Instance, problem_of
from sdenv.model.traits import is_classic

_GRID = {"n_orders": (20,), **{name: levels for name, levels in LEVELS.items() if name != "n"}}
DRAWN = (*_GRID, *VARIATIONS)
_TRIALS = 16


class Supply:
    """`samples` are the listed instances, or a few of the function's, or none of ours."""

    def __init__(
        self,
        drawn: Mapping[str, Any],
        instances: Any,
        function: Callable[..., Instance] | None,
        objective: str,
    ) -> None:
        self.function = function
        if function is not None and not callable(function):
            raise InputError(f"generator must be a function of an rng, not {brief(function)}")
        size = inspect.signature(function).parameters.get("n_orders") if function else None
        self.sized = bool(
            size and (size.default is size.empty or drawn.get("n_orders") is not None)
        )
        if instances is not None and function is not None:
            raise InputError("give instances or a generator, not both")
        own = "instances" if instances is not None else "generator" if function else None
        given = [name for name, levels in drawn.items() if levels is not None]
        if own and (clash := [name for name in given if not (self.sized and name == "n_orders")]):
            raise InputError(
                f"{clash[0]} is for generated instances and cannot go with {own}=; "
                "max_orders sets the padded size"
            )
        if objective == "tardiness" and not own and drawn.get("due") is None:
            drawn = {**drawn, "due": True}
        self.levels = levels = _checked_levels(drawn)
        if objective == "tardiness" and not own and 0 in levels["due"]:
            raise InputError("the objective is tardiness, so every instance needs due=True")
        self.samples = [] if instances is None else _listed(instances)
        if function is not None:
            self.samples = [self.draw(seed) for seed in range(_TRIALS)]
        widening = (
            "machines",
            "vehicles",
            "release",
            "earliest",
            *["priority"] * (objective == "flowtime"),
        )
        self.wide = any([
            objective == "tardiness",
            *(not is_classic(instance, objective) for instance in self.samples),
            *(max(levels[name]) > VARIATIONS[name].default for name in widening),
        ])  # fmt: skip
        self.fleet = [
            max(*levels[name], 1, *(getattr(instance, name) for instance in self.samples))
            for name in ("machines", "vehicles")
        ]

    @property
    def largest(self) -> int:
        if self.sized or not self.samples:
            return max(self.levels["n_orders"])
        return max(instance.n_orders for instance in self.samples)

    def draw(self, seed: int) -> Instance:
        """From the user's function."""
        assert self.function is not None
        rng = np.random.default_rng(seed)
        size = {"n_orders": int(rng.choice(self.levels["n_orders"]))} if self.sized else {}
        if not isinstance(instance := self.function(rng, **size), Instance):
            raise InputError(f"the generator must return an sdenv.Instance, not {brief(instance)}")
        return instance


def _checked_levels(drawn: Mapping[str, Any]) -> dict[str, list[int]]:
    levels = {
        name: [whole(name, level, 1) for level in _several(name, drawn.get(name), usual)]
        for name, usual in _GRID.items()
    }
    for extreme in (min, max):
        checked_cell(*map(extreme, levels.values()))
    for name, variation in VARIATIONS.items():
        given = _several(name, drawn.get(name), [variation.default])
        levels[name] = [checked_level(name, level, min(levels["n_orders"])) for level in given]
    return levels


def _several(name: str, given: Any, default: Sequence[int]) -> list[Any]:
    if given is None:
        return list(default)
    levels = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not levels:
        raise InputError(f"{name} is empty")
    return levels


def _listed(given: Any) -> list[Instance]:
    several = isinstance(given, Iterable) and not isinstance(given, str | dict)
    pool = [one for entry in (given if several else [given]) for one in _instances_of(entry)]
    if not pool:
        raise InputError(f"instances must be a list of instances, not {brief(given)}")
    return pool


def _instances_of(entry: Any) -> list[Instance]:
    if isinstance(entry, dict):  # As a saved spec holds it.
        return [native.parse(json.dumps(entry), "")]
    if isinstance(entry, str | os.PathLike):
        return [source.load({}) for source in gather(entry, {}, {})]
    if callable(entry):
        raise InputError("a function that makes instances goes in generator=, not instances=")
    problem_of(entry)
    return [entry]
