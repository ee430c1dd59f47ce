"""Learning the guide of `learned-search` by CMA-ES, on the clock. It needs the package `cma`.

python -m training.guide OBJECTIVE GENERATIONS > weights.json
"""

import json
import sys
import time

import cma
import numpy as np

import sdenv
from baselines.search.budget import stages
from baselines.search.guided import guided, policy_start
from baselines.search.run import Run
from baselines.search.state import GUIDE
from sdenv.grid import LEVELS

_NAMES = [name for name in GUIDE.names or () if not name.endswith("_unit")]
_INSTANCES, _ORDERS = 24, 80
_SECONDS = {"makespan": (0.015, 0.05), "flowtime": (0.025, 0.06)}


def learn(objective: str, generations: int) -> dict[str, float]:
    rng, start = np.random.default_rng(0), [-1.0 * (name == "hot") for name in _NAMES]
    spreads = [0.5 if name.endswith("_most") or name in ("hot", "cold") else 1 for name in _NAMES]
    options = {"seed": 1, "verbose": -9, "CMA_stds": spreads, "CMA_diagonal": True}
    search, means = cma.CMAEvolutionStrategy(start, 0.8, options), []
    for _ in range(generations):
        trials = search.ask()
        losses = np.zeros(len(trials))
        for index in range(_INSTANCES):
            thetas = (int(rng.choice(levels)) for name, levels in LEVELS.items() if name != "n")
            instance = sdenv.generate(_ORDERS, *thetas, seed=int(rng.integers(2**63)))  # type: ignore[misc]
            first, seconds = (
                policy_start(instance, objective, "full", None),
                _SECONDS[objective][index % 4 == 0],
            )
            for turn, trial in enumerate(trials):
                run, clock = Run(first, objective, "full", rng), time.process_time
                budget = stages(seconds, None, run.step, clock, clock())
                found = guided(run, instance, dict(zip(_NAMES, trial, strict=True)), budget)
                losses[turn] += np.log(found.value(objective))
        search.tell(trials, losses.tolist())
        means.append(search.mean.copy())
    # The losses are noisy, so the last few means are averaged.
    return dict(
        zip(_NAMES, np.mean(means[-1 - generations // 4 :], 0).round(2).tolist(), strict=True)
    )


if __name__ == "__main__":
    print(json.dumps(learn(sys.argv[1], int(sys.argv[2]))))
