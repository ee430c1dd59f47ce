"""The options that both environments take."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from gymnasium import spaces

from sdenv.episodes.supply import DRAWN, Supply
from sdenv.errors import InputError, brief, choose, whole
from sdenv.features import GLOBAL_FEATURES, ORDER_FEATURES
from sdenv.instance import Instance
from sdenv.model.limits import MAX_ORDERS, MAX_STAGES
from sdenv.model.options import mode_of
from sdenv.model.traits import ProblemKind

DEFAULT_FEATURES = {
    ProblemKind.CLASSIC: "lookahead",
    ProblemKind.WIDE: "wide",
    ProblemKind.FLOW: "flow",
}


class UnknownOption(InputError, TypeError):
    """Of Python's type and in its words, since libraries such as TorchRL try options by them."""


@dataclass
class EnvConfig:
    """`docs/environment.md` describes each option."""

    objective: str = "makespan"
    insertion: str = "full"
    instances: Any = None
    generator: Callable[..., Instance] | None = None
    max_orders: int | None = None
    features: Any = None
    matrices: bool = False
    reward: str = "dense"
    strict: bool = False
    final_schedule: bool = False
    max_stages: int | None = None
    drawn: dict[str, Any] = field(default_factory=dict)  # The options that `DRAWN` names.

    def __post_init__(self) -> None:
        self.mode = mode_of(self.objective, self.insertion)
        choose("reward", self.reward, ("dense", "terminal"))
        for flag in ("matrices", "strict", "final_schedule"):
            if getattr(self, flag) not in (True, False):
                raise InputError(f"{flag} must be True or False, not {brief(getattr(self, flag))}")
        self.supply = Supply(self.drawn, self.instances, self.generator, self.objective)
        if self.features is None:
            self.features = DEFAULT_FEATURES[self.supply.room.kind]
        choose("features", self.features, ORDER_FEATURES)
        largest = self.supply.largest
        self.width = whole("max_orders", self.max_orders or largest, largest, MAX_ORDERS)

        self.room = self.supply.room
        if self.features == "flow":  # Only flow plans keep what those features are made from.
            self.room = self.room._replace(kind=ProblemKind.FLOW)
        if self.max_stages is not None:
            stages = whole("max_stages", self.max_stages, self.room.stages, MAX_STAGES)
            self.room = self.room._replace(kind=ProblemKind.FLOW, stages=stages)
        # How many columns the observation's table of times has. Other problems have no table.
        self.shown_stages = 0
        if self.matrices and self.room.kind == ProblemKind.FLOW:
            self.shown_stages = self.room.stages

    @classmethod
    def of(cls, **options: Any) -> "EnvConfig":
        own = [option.name for option in fields(cls) if option.name != "drawn"]
        for name in options:
            try:
                choose("option", name, [*own, *DRAWN, "render_mode"])
            except InputError as error:
                raise UnknownOption(
                    f"got an unexpected keyword argument {name!r}: {error}"
                ) from None
        drawn = {name: options.pop(name) for name in DRAWN if name in options}
        return cls(**options, drawn=drawn)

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
        if self.shown_stages:
            parts["processing"] = spaces.Box(0, 1, (n, self.shown_stages), np.float32)
        return spaces.Dict(parts)
