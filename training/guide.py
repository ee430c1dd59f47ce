"""Improving the guide of `learned-search` by an evolution strategy, on the clock.

python -m training.guide OBJECTIVE MINUTES > weights.json
"""

import json
import sys
from collections.abc import Iterator
from time import process_time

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
_PAIRS, _LARGEST = 3, 2.0  # Of runs on one instance; the largest difference that counts, in %.


def learn(objective: str, minutes: float, rng: np.random.Generator) -> Array:
    """Goes on from the shipped weights. Single steps are noisy, so the last half is averaged."""
    weights, history = shipped(objective), []
    end = process_time() + 60 * minutes
    for start, seconds in _starts(objective, rng):
        noise = rng.normal(size=len(SETTINGS)) * _SPREADS
        change = np.zeros_like(weights)
        change[:, 0] = noise
        (one, traits), (other, _) = (
            _try(start, objective, weights + sign * change, seconds, rng) for sign in (1, -1)
        )
        loss = np.clip(50 * np.log(one / other), -_LARGEST, _LARGEST)
        weights = weights - _RATES * (loss * np.outer(noise, traits) + _DECAY * weights)
        history.append(weights)
        if process_time() > end:
            break
    return np.asarray(np.mean(history[len(history) // 2 :], 0))


def _starts(objective: str, rng: np.random.Generator) -> Iterator[tuple[sdenv.Schedule, float]]:
    while True:
        n, seconds = _RUNS[rng.integers(len(_RUNS))]
        thetas = (int(rng.choice(levels)) for name, levels in LEVELS.items() if name != "n")
        instance = sdenv.generate(n, *thetas, seed=int(rng.integers(2**63)))  # type: ignore[misc]
        yield from [(policy_start(instance, objective, "full"), seconds)] * _PAIRS


def _try(
    start: sdenv.Schedule, objective: str, weights: Array, seconds: float, rng: np.random.Generator
) -> tuple[float, Array]:
    """The value found, and the traits that the guide went by."""
    run, clock = Annealer(start, objective, "full", rng), process_time
    guide = Guide(run, start, weights)
    found = run.through(stages(seconds, None, run.step, clock, clock()), guide.steer)
    return found.value(objective), guide.traits(run.length)


if __name__ == "__main__":
    # Unseeded: runs on the clock do not repeat anyway, and a further one should see new instances.
    learned = learn(sys.argv[1], float(sys.argv[2]), np.random.default_rng()).round(2).tolist()
    print(json.dumps(dict(zip(SETTINGS, learned, strict=True))))
