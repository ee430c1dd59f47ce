"""The generator's options beyond the paper's grid. Every way in to it reads this table."""

from typing import Any, NamedTuple

import numpy as np

from sdenv.errors import whole
from sdenv.model.limits import MAX_FLEET


class Variation(NamedTuple):
    about: str
    most: int | None = 1  # 1 for a switch, and None for the number of orders.
    default: int = 0

    @property
    def is_switch(self) -> bool:
        return self.most == 1


VARIATIONS = {
    "asymmetric": Variation("scale each setup by its own factor"),
    "families": Variation("product families, with no setup inside one", None),
    "clusters": Variation("gather the customers in towns", None),
    "machines": Variation("identical machines", MAX_FLEET, 1),
    "vehicles": Variation("identical vehicles", MAX_FLEET, 1),
    "release": Variation("release dates"),
    "loading": Variation("a loading time before each route"),
    "service": Variation("service times at the stops"),
    "earliest": Variation("times at which windows open"),
    "due": Variation("due dates, too tight for all to be met"),
    "priority": Variation("priorities from 1 to 5"),
}


def checked_level(name: str, level: Any, n: int) -> int:
    _, most, default = VARIATIONS[name]
    if most == 1 and isinstance(level, bool | np.bool_):
        return int(level)
    return whole(name, level, default, most or n)
