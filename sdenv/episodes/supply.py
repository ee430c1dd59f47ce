"""Where an environment's instances come from: our generator, a list, or a user's function."""

import inspect
import json
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from sdenv.errors import InputError, brief, whole
from sdenv.formats import native
from sdenv.formats.sources import gather
from sdenv.generating.grid import LEVELS, checked_cell
from sdenv.generating.variations import VARIATIONS, check_combination, checked_level
from sdenv.instance import Instance, problem_of
from sdenv.kernels.plans import Room, room_for
from sdenv.model.traits import ProblemKind, Traits

_GRID = {"n_orders": (20,), **{name: levels for name, levels in LEVELS.items() if name != "n"}}
DRAWN = (*_GRID, *VARIATIONS)
_TRIALS = 16


class Supply:
    """The source of an environment's instances.

    `samples` holds the listed instances, or a few from the user's function. It is empty when
    our generator draws them. `room` is what plans must hold for the instances known so far.
    """

    def __init__(
        self,
        drawn: Mapping[str, Any],
        instances: Any,
        function: Callable[..., Instance] | None,
        objective: str,
    ) -> None:
        if function is not None and not callable(function):
            raise InputError(f"generator must be a function of an rng, not {brief(function)}")
        if instances is not None and function is not None:
            raise InputError("give instances or a generator, not both")
        drawn = {name: levels for name, levels in drawn.items() if levels is not None}
        self.function = function
        self.sized = function is not None and _takes_size(function, "n_orders" in drawn)

        if instances is not None:
            self._refuse_options(drawn, "instances")
        elif function is not None:
            self._refuse_options(drawn, "generator")
        elif objective == "tardiness":
            drawn = {"due": True, **drawn}
        self.levels = _checked_levels(drawn)

        self.samples: list[Instance] = []
        if instances is not None:
            self.samples = _listed(instances)
        elif function is not None:
            self.samples = [self.draw(seed) for seed in range(_TRIALS)]
        elif objective == "tardiness" and 0 in self.levels["due"]:
            raise InputError("the objective is tardiness, so every instance needs due=True")

        rooms = {room_for(instance, objective) for instance in self.samples}
        self.room = reduce(Room.joined, rooms or [Room.of(_most_of(self.levels), objective)])

    def _refuse_options(self, drawn: Mapping[str, Any], source: str) -> None:
        for name in drawn:
            if not (self.sized and name == "n_orders"):
                raise InputError(
                    f"{name} is for generated instances and cannot go with {source}=; "
                    "max_orders sets the padded size"
                )

    @property
    def wide(self) -> bool:
        return self.room.kind != ProblemKind.CLASSIC

    @property
    def largest(self) -> int:
        if self.sized or not self.samples:
            return max(self.levels["n_orders"])
        return max(instance.n_orders for instance in self.samples)

    def draw(self, seed: int) -> Instance:
        """Have the user's function make an instance."""
        assert self.function is not None
        rng = np.random.default_rng(seed)
        size = {"n_orders": int(rng.choice(self.levels["n_orders"]))} if self.sized else {}
        if not isinstance(instance := self.function(rng, **size), Instance):
            raise InputError(f"the generator must return an sdenv.Instance, not {brief(instance)}")
        return instance


def _takes_size(function: Callable[..., Instance], size_is_given: bool) -> bool:
    """Whether to pass `n_orders` to a user's function. Its own default stands if none is given."""
    parameter = inspect.signature(function).parameters.get("n_orders")
    return parameter is not None and (size_is_given or parameter.default is parameter.empty)


def _most_of(levels: Mapping[str, list[int]]) -> Traits:
    """Return the most demanding traits that our generator may draw from these levels."""
    return Traits(
        machines=max(levels["machines"]),
        vehicles=max(levels["vehicles"]),
        release=any(levels["release"]),
        earliest=any(levels["earliest"]),
        priority=any(levels["priority"]),
        due=any(levels["due"]),
        stages=max(levels["stages"]),
        delivery=all(levels["delivery"]),
        setups=any(levels["setups"]),
    )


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
    check_combination(levels, max(levels["n_orders"]))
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
