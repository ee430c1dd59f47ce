"""Built-in sets of generated instances."""

from itertools import product
from typing import NamedTuple

from sdenv.errors import choose
from sdenv.generator import draw_instance
from sdenv.grid import LEVELS, REPLICATES, Cell
from sdenv.instance import Instance

# Environments draw seeds below 2**63, so training never meets these.
_RESERVED = 2**63
SUITES = {
    "standard": range(1),
    "grid": range(REPLICATES),
    "validation": range(100, 102),
}


class Member(NamedTuple):
    """An instance of a suite, not yet drawn."""

    cell: Cell
    replicate: int
    seed: int

    @property
    def name(self) -> str:
        return "grid_" + "_".join(map(str, (*self.cell, self.replicate)))

    def draw(self) -> Instance:
        return draw_instance(self.cell, {}, self.seed, self.name, {"replicate": self.replicate})


def members(name: str) -> list[Member]:
    cells = [Cell(*levels) for levels in product(*LEVELS.values())]
    return [
        Member(cell, replicate, _RESERVED + replicate * len(cells) + index)
        for index, cell in enumerate(cells)
        for replicate in SUITES[choose("suite", name, SUITES)]
    ]


def suite(name: str = "standard") -> list[Instance]:
    """The instances of a built-in suite.

    `standard` has one for each of the grid's 405 cells, and `grid` has 30, the first of which is
    `standard`'s. `validation` has two others, for choosing checkpoints and tuning.
    """
    return [member.draw() for member in members(name)]
