"""Stock MaskablePPO on `training.OrderPolicy`, against the paper's rules.

python sb3_recipe.py [STEPS]
"""

import sys

from sb3_contrib import MaskablePPO
from stable_baselines3.common.vec_env import VecMonitor

import baselines
import training

steps = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000

envs = VecMonitor(training.InsertionVecEnv(256, objective="flowtime", n_orders=20))
settings = dict(n_steps=20, batch_size=1024, n_epochs=2, gamma=1, gae_lambda=0.8, ent_coef=0.01)
model = MaskablePPO(training.OrderPolicy, envs, learning_rate=0.006, **settings).learn(steps)

results = baselines.benchmark(
    "standard", ["paper", "best-of-7", model], "flowtime", where={"n": 20}
)
print(baselines.summarize(results)[["method", "gap", "low", "high"]].round(1))
