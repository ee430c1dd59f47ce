"""The options that both environments take."""

import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from gymnasium import spaces

from sdenv.errors import InputError, brief, choose, whole
from sdenv.features import GLOBAL_FEATURES, ORDER_FEATURES
from sdenv.formats import native
from sdenv.grid import LEVELS, checked_cell
from sdenv.instance import Instance, problem_of
from sdenv.limits import MAX_ORDERS
from sdenv.options import mode_of
from sdenv.sources import Spec, gather

Levels = int | Sequence[int] | None
_DRAWN = ("n_orders", "theta_s", "theta_d", "theta_g", "theta_sigma")


@dataclass
class EnvConfig:
    """`docs/environment.md` describes each option."""

    objective: str = "makespan"
    insertion: str = "full"
    n_orders: Levels = None
    theta_s: Levels = None
    theta_d: Levels = None
    theta_g: Levels = None
    theta_sigma: Levels = None
    instances: Spec | Iterable[Spec] | None = None
    max_orders: int | None = None
    features: str = "lookahead"
    matrices: bool = False
    reward: str = "dense"
    strict: bool = False
    final_schedule: bool = False

    def __post_init__(self) -> None:
        self.mode = mode_of(self.objective, self.insertion)
        choose("features", self.features, ORDER_FEATURES)
        choose("reward", self.reward, ("dense", "terminal"))
        for flag in ("matrices", "strict", "final_schedule"):
            if getattr(self, flag) not in (True, False):
                raise InputError(f"{flag} must be True or False, not {brief(getattr(self, flag))}")
        defaults = {**LEVELS, "n_orders": (20,)}
        self.levels = [_levels(name, getattr(self, name), defaults[name]) for name in _DRAWN]
        for extreme in (min, max):
            checked_cell(*map(extreme, self.levels))
        self.pool = self._checked_pool()
        largest = max([instance.n_orders for instance in self.pool] or self.levels[0])
        self.width = whole("max_orders", self.max_orders or largest, largest, MAX_ORDERS)

    @classmethod
    def from_options(cls, options: dict[str, Any]) -> "EnvConfig":
        for name in options:
            choose("option", name, [*(field.name for field in fields(cls)), "render_mode"])
        return cls(**options)

    def observation_space(self) -> spaces.Space[Any]:
        n, columns = self.width, len(ORDER_FEATURES[self.features])
        parts: dict[str, spaces.Space[Any]] = {
            "orders": spaces.Box(-1, 1, (n, columns), np.float32),
            "global": spaces.Box(-1, 1, (len(GLOBAL_FEATURES[self.features]),), np.float32),
            "mask": spaces.MultiBinary(n),
        }
        if self.matrices:
            parts["setup"] = spaces.Box(0, 1, (n, n), np.float32)
            parts["travel"] = spaces.Box(0, 1, (n + 1, n + 1), np.float32)
        return spaces.Dict(parts)

    def _checked_pool(self) -> list[Instance]:
        if self.instances is None:
            return []
        if drawn := [name for name in _DRAWN if getattr(self, name) is not None]:
            raise InputError(
                f"{drawn[0]} is for generated instances and cannot go with instances=; "
                "max_orders sets the padded size"
            )
        given: Any = self.instances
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
    problem_of(entry)
    return [entry]


def _levels(name: str, given: Any, default: Sequence[int]) -> list[int]:
    if given is None:
        return list(default)
    several = isinstance(given, Iterable) and not isinstance(given, str)
    levels = [whole(name, level, 1) for level in (given if several else [given])]
    if not levels:
        raise InputError(f"{name} is empty")
    return levels
