"""The learned policy against random orderings and the search, given the same time."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import baselines
from baselines.analysis.findings import duration
from sdenv.options import PAPER_OBJECTIVES


def against_learned(source: str) -> Iterator[str]:
    """Mean gaps to the best known, on the first replicate of each cell."""
    for n, objective in product((20, 80), PAPER_OBJECTIVES):
        yield f"quality against time, n = {n}, {objective}"
        yield from _ladder(source, objective, {"n": n, "replicate": 0})


def _ladder(source: str, objective: str, where: dict[str, int]) -> Iterator[str]:
    def run(method: str, **effort: Any) -> tuple[str, float]:
        results = baselines.benchmark(
            source, method, objective, where=where, workers=1, progress=False, **effort
        )
        seconds = results["seconds"].mean()
        return f"{method} {results['gap'].mean():.1f}% in {duration(seconds)}", seconds

    yield f"  {run('best-of-7')[0]}"
    per_ordering = run("random", samples=50)[1] / 50
    for samples in (1, 8, 32):
        learned, seconds = run("learned", samples=samples)
        random, _ = run("random", samples=round(seconds / per_ordering))
        search, _ = run("search", seconds=seconds)
        yield f"  best of {samples}: {learned}; {random}; {search}"
