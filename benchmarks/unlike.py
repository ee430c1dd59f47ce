"""The policies on instances unlike the paper's, against a short search."""

from collections.abc import Iterator
from itertools import product

import numpy as np

import baselines
import sdenv
from sdenv.model.options import PAPER_OBJECTIVES
from sdenv.suites import members

_KINDS = "asymmetric", "unstructured", "one-way"


def _instances(kind: str) -> Iterator[sdenv.Instance]:
    """One for each cell of the grid at n = 40."""
    for member in (member for member in members("standard") if member.cell.n == 40):
        base = sdenv.generate(*member.cell, member.seed, asymmetric=kind == "asymmetric")
        setup, travel, rng = base.setup, base.travel, np.random.default_rng(member.seed)
        if kind == "unstructured":
            setup = rng.uniform(0, 2 * setup.mean(), setup.shape).round()
        if kind == "one-way":
            travel = (travel * rng.uniform(0.25, 1.75, travel.shape)).round()
        yield sdenv.Instance(base.processing, setup, travel, base.size, base.capacity)


def against_rules() -> Iterator[str]:
    for kind, objective in product(_KINDS, PAPER_OBJECTIVES):
        methods = "best-of-7,learned,generalist,search"
        results = baselines.benchmark(
            _instances(kind), methods, objective, iterations=20_000, progress=False
        )
        gaps = results.groupby("method", sort=False)["gap"].mean().drop("search")
        yield f"{kind}, {objective}: " + ", ".join(
            f"{name} {gap:.1f}%" for name, gap in gaps.items()
        )
