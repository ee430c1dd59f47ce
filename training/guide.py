"""Improving the guide of `learned-search` by an evolution strategy, on the clock.

python -m training.guide OBJECTIVE MINUTES > weights.json
"""

import json
import sys
from collections.abc import Iterator
from time import process_time
from typing import NamedTuple

import numpy as np

import sdenv
from baselines.search.annealer import Annealer
from baselines.search.budget import stages
from baselines.search.guide import Guide, shipped
from baselines.search.learned_search import policy_start
from baselines.search.state import SETTINGS
from sdenv.generating.grid import LEVELS
from sdenv.model.arrays import Array

# Orders and seconds. Small instances stand in for long runs, which would take too long to learn on.
_RUNS = (20, 0.02), (40, 0.04), (40, 0.1), (80, 0.02), (80, 0.03), (80, 0.07), (160, 0.04)
_NARROW = "machine_most", "road_most", "few", "hot", "cold"
_SPREADS = np.array([0.45 if name in _NARROW else 1.0 for name in SETTINGS])
_RATES = np.array([0.01, 0.005, 0.005, 0.005, 0.005])  # The constant, then the slopes.
_DECAY = np.array([0.002, 0.02, 0.02, 0.02, 0.02])
_PAIRS = 3  # Pairs of runs on one instance.
_LARGEST = 2.0  # The largest difference within a pair that counts, in %.


class _Trial(NamedTuple):
    value: float  # What the search found.
    traits: Array  # What its guide went by.


def learn(objective: str, minutes: float, rng: np.random.Generator) -> Array:
    """Improve the shipped weights. Single steps are noisy, so the last half is averaged."""
    weights = shipped(objective)
    history = []
    end = process_time() + 60 * minutes
    for start, seconds in _starts(objective, rng):
        noise = rng.normal(size=len(SETTINGS)) * _SPREADS
        change = np.zeros_like(weights)
        change[:, 0] = noise
        raised, traits = _try(start, objective, weights + change, seconds, rng)
        lowered, _ = _try(start, objective, weights - change, seconds, rng)
        loss = np.clip(50 * np.log(raised / lowered), -_LARGEST, _LARGEST)
        weights = weights - _RATES * (loss * np.outer(noise, traits) + _DECAY * weights)
        history.append(weights)
        if process_time() > end:
            break
    return np.asarray(np.mean(history[len(history) // 2 :], 0))


def _starts(objective: str, rng: np.random.Generator) -> Iterator[tuple[sdenv.Schedule, float]]:
    """Yield, without end, a schedule to start from and the seconds to search."""
    while True:
        n, seconds = _RUNS[rng.integers(len(_RUNS))]
        thetas = (int(rng.choice(levels)) for name, levels in LEVELS.items() if name != "n")
        instance = sdenv.generate(n, *thetas, seed=int(rng.integers(2**63)))  # type: ignore[misc]
        start = policy_start(instance, objective, "full")
        for _ in range(_PAIRS):
            yield start, seconds


def _try(
    start: sdenv.Schedule, objective: str, weights: Array, seconds: float, rng: np.random.Generator
) -> _Trial:
    """Search under a guide with these weights."""
    run = Annealer(start, objective, "full", rng)
    guide = Guide(run, start, weights)
    budget = stages(seconds, None, run.step, process_time, process_time())
    found = run.through(budget, guide.steer)
    return _Trial(found.value(objective), guide.traits(run.length))


if __name__ == "__main__":
    # Unseeded: runs on the clock do not repeat anyway, and a further one should see new instances.
    learned = learn(sys.argv[1], float(sys.argv[2]), np.random.default_rng())
    print(json.dumps(dict(zip(SETTINGS, learned.round(2).tolist(), strict=True))))
