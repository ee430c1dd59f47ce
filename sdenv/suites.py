"""Built-in sets of generated instances."""

from functools import cache
from itertools import product
from typing import NamedTuple

from sdenv.errors import choose
from sdenv.generating.grid import LEVELS, REPLICATES, Cell
from sdenv.generator import draw_instance
from sdenv.instance import Instance

# Environments draw seeds below 2**63, so training never meets these.
_FIRST_SEED = {"grid": 2**63, "wide": 2**63 + 2**32}
SUITES = {
    "standard": ("grid", range(1)),
    "grid": ("grid", range(REPLICATES)),
    "validation": ("grid", range(100, 102)),
    "wide": ("wide", range(1)),
    "wide-validation": ("wide", range(100, 102)),
}
_FLEETS = 1, 2, 4
_DATES = (
    ("due", "priority"),
    ("loading", "service", "release"),
    ("earliest",),
)  # Each adds to the last.


class Member(NamedTuple):
    """An instance of a suite, not yet drawn."""

    design: str
    cell: Cell
    varied: tuple[tuple[str, int], ...]
    replicate: int
    seed: int

    @property
    def name(self) -> str:
        return "_".join(map(str, (self.design, *self.cell, self.replicate)))

    def draw(self) -> Instance:
        tags = {"replicate": self.replicate}
        return draw_instance(self.cell, dict(self.varied), self.seed, self.name, {**tags})


def _wide_cells() -> list[tuple[Cell, dict[str, int]]]:
    """Machines × vehicles × dates, with the θs spread evenly over them."""
    cells, (_, *thetas) = [], LEVELS.values()
    for n, m, v, d in product((20, 40, 80), *[range(3)] * 3):
        picks = m + v, v + d, m + d, m + v + d
        cell = Cell(n, *(levels[pick % 3] for levels, pick in zip(thetas, picks, strict=True)))
        # With one machine and one vehicle, it takes release dates to make the makespan wide.
        switches = [name for names in _DATES[: d + 1] for name in names] + ["release"] * (
            m == v == 0
        )
        cells.append(
            (cell, {"machines": _FLEETS[m], "vehicles": _FLEETS[v], **dict.fromkeys(switches, 1)})
        )
    return cells


def members(name: str) -> list[Member]:
    return list(_members(choose("suite", name, SUITES)))


@cache
def _members(name: str) -> list[Member]:
    design, replicates = SUITES[name]
    cells = (
        _wide_cells() if design == "wide" else [(Cell(*c), {}) for c in product(*LEVELS.values())]
    )
    return [
        Member(
            design, cell, (*varied.items(),), each, _FIRST_SEED[design] + each * len(cells) + index
        )
        for index, (cell, varied) in enumerate(cells)
        for each in replicates
    ]


def suite(name: str = "standard") -> list[Instance]:
    """The instances of a built-in suite.

    `standard` has one for each of the grid's 405 cells, and `grid` has 30, the first of which is
    `standard`'s. `validation` has two others, for choosing checkpoints and tuning. `wide` has 81
    with fleets and dates, and `wide-validation` two others for each of those.
    """
    return [member.draw() for member in members(name)]
