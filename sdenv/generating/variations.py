"""The generator's options beyond the paper's grid. Every way in to it reads this table."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from sdenv.errors import InputError, whole
from sdenv.model.limits import MAX_FLEET, MAX_STAGES, check_setup_count


class Variation(NamedTuple):
    about: str
    most: int | None = 1  # 1 for a switch, and None for the number of orders.
    default: int = 0
    needs: str | None = None  # The switch without which it means nothing.

    @property
    def is_switch(self) -> bool:
        return self.most == 1


VARIATIONS = {
    "asymmetric": Variation("scale each setup by its own factor", needs="setups"),
    "families": Variation("product families, with no setup inside one", None, needs="setups"),
    "clusters": Variation("gather the customers in towns", None, needs="delivery"),
    "machines": Variation("identical machines, or lines of stages", MAX_FLEET, 1),
    "vehicles": Variation("identical vehicles", MAX_FLEET, 1, needs="delivery"),
    "release": Variation("release dates"),
    "loading": Variation("a loading time before each route", needs="delivery"),
    "service": Variation("service times at the stops", needs="delivery"),
    "earliest": Variation("times at which windows open", needs="delivery"),
    "due": Variation("due dates, too tight for all to be met"),
    "priority": Variation("priorities from 1 to 5"),
    "stages": Variation("stages that every order passes in turn", MAX_STAGES, 1),
    "delivery": Variation("0 for a shop without routes", default=1),
    "setups": Variation("0 for no setup times", default=1),
}


def checked_level(name: str, level: Any, n: int) -> int:
    variation = VARIATIONS[name]
    if variation.is_switch:
        return int(level) if isinstance(level, bool | np.bool_) else whole(name, level, 0, 1)
    return whole(name, level, variation.default, variation.most or n)


def check_combination(levels: Mapping[str, Sequence[int]], n: int) -> None:
    """Refuse an option that could never apply, and more setups than an instance can hold."""
    for name, variation in VARIATIONS.items():
        is_asked_for = any(level != variation.default for level in levels[name])
        if is_asked_for and variation.needs and not any(levels[variation.needs]):
            raise InputError(f"{name} cannot go with {variation.needs}=False")
    if any(levels["setups"]):
        check_setup_count(n, max(levels["stages"]))
