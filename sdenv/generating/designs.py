"""Which combinations of the generator's parameters each generated suite has."""

from itertools import product
from typing import NamedTuple

from sdenv.generating.grid import LEVELS, Cell

_SIZES = 20, 40, 80
_FLEETS = 1, 2, 4
_STAGES = 2, 5, 10
_DATES = (
    ("due", "priority"),
    ("due", "priority", "loading", "service", "release"),
    ("due", "priority", "loading", "service", "release", "earliest"),
)
# The paper's setups and travel would dwarf the processing times, and the stages would not matter.
_FLOW_LEVELS = {
    "theta_s": (2, 5, 10),
    "theta_d": (3, 5, 10),
    "theta_g": (1, 3, 10),
    "theta_sigma": (5, 10, 20),
}


class Setting(NamedTuple):
    cell: Cell
    varied: dict[str, int]  # The generator's further options.


def grid_settings() -> list[Setting]:
    """Return the paper's 405 cells."""
    return [Setting(Cell(*levels), {}) for levels in product(*LEVELS.values())]


def wide_settings() -> list[Setting]:
    """Return machines × vehicles × dates, with the θs spread evenly over them."""
    settings = []
    for n, machines, vehicles, dates in product(_SIZES, range(3), range(3), range(3)):
        cell = Cell(
            n,
            theta_s=LEVELS["theta_s"][(machines + vehicles) % 3],
            theta_d=LEVELS["theta_d"][(vehicles + dates) % 3],
            theta_g=LEVELS["theta_g"][(machines + dates) % 3],
            theta_sigma=LEVELS["theta_sigma"][(machines + vehicles + dates) % 3],
        )
        varied = {"machines": _FLEETS[machines], "vehicles": _FLEETS[vehicles]}
        varied |= dict.fromkeys(_DATES[dates], 1)
        if machines == vehicles == 0:
            # With one machine and one vehicle, it takes release dates to make the makespan wide.
            varied["release"] = 1
        settings.append(Setting(cell, varied))
    return settings


def flow_settings() -> list[Setting]:
    """Return stages × lines × vehicles, with the dates and the θs spread evenly over them.

    At each size, any two of those factors meet in each pair of their levels three times.
    """
    settings = []
    for n, stages, lines, vehicles in product(_SIZES, range(3), range(3), range(3)):
        cell = Cell(
            n,
            theta_s=_FLOW_LEVELS["theta_s"][(stages + lines) % 3],
            theta_d=_FLOW_LEVELS["theta_d"][(lines + vehicles) % 3],
            theta_g=_FLOW_LEVELS["theta_g"][(stages + vehicles) % 3],
            theta_sigma=_FLOW_LEVELS["theta_sigma"][(stages + 2 * lines + vehicles) % 3],
        )
        varied = {
            "stages": _STAGES[stages],
            "machines": _FLEETS[lines],
            "vehicles": _FLEETS[vehicles],
        }
        varied |= dict.fromkeys(_DATES[(stages + lines + vehicles) % 3], 1)
        settings.append(Setting(cell, varied))
    return settings
