"""One side of the comparison with a release. It uses only names that the release has.

This runs as a script in a process of its own, with either source tree on its path. It reads the
names of tasks, and answers each with the task's seconds and a hash of its results.
"""

import hashlib
import sys
import time
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import gymnasium
import numpy as np

import baselines
import sdenv

Task = Callable[[], Any]


@cache
def _largest_of(suite: str) -> list[sdenv.Instance]:
    return [instance for instance in sdenv.suite(suite) if instance.n_orders == 80]


def _construct(suite: str, objective: str) -> Task:
    instances = _largest_of(suite)
    ordering = list(range(80))
    return lambda: [sdenv.construct(instance, ordering, objective) for instance in instances]


def _solve(n: int, method: str, objective: str, count: int = 1, **effort: Any) -> Task:
    instances = [sdenv.generate(n, seed=seed) for seed in range(count)]
    return lambda: [baselines.solve(one, method, objective, **effort) for one in instances]


def _episodes(objective: str, n: int, count: int, **options: Any) -> Task:
    env = gymnasium.make("sdenv/Insertion-v0", objective=objective, n_orders=n, **options)
    ordering = np.random.default_rng(0).permutation(n).tolist()

    def run() -> list[Any]:
        steps = []
        for seed in range(count):
            env.reset(seed=seed)
            steps += [env.step(order)[:2] for order in ordering]
        return steps

    return run


def _vector_episodes(objective: str) -> Task:
    envs = gymnasium.make_vec("sdenv/Insertion-v0", num_envs=256, objective=objective, n_orders=20)
    orderings = np.random.default_rng(0).permuted(np.tile(np.arange(20), (256, 1)), axis=1)

    def run() -> list[Any]:
        for seed in range(5):
            envs.reset(seed=seed)
            rewards = [envs.step(actions)[1] for actions in orderings.T]
        return rewards

    return run


def _evaluate() -> Task:
    def run() -> float:
        rule = baselines.scoring(eval("lambda order: order.plant_offset - order.rise"))
        return baselines.evaluate(rule, "standard", "makespan", where={"n": 20}, timeout=10)

    return run


def _bench() -> Task:
    return lambda: baselines.benchmark("standard", "paper", progress=False)["value"].tolist()


TASKS: dict[str, Callable[[], Task]] = {}
for goal in "makespan", "flowtime":
    TASKS[f"construct, n = 80, {goal}"] = partial(_construct, "standard", goal)
    TASKS[f"learned, n = 80, {goal}"] = partial(_solve, 80, "learned", goal, 10)
    TASKS[f"learned, n = 800, {goal}"] = partial(_solve, 800, "learned", goal)
    TASKS[f"search, n = 80, {goal}"] = partial(_solve, 80, "search", goal, iterations=5000)
    TASKS[f"environment, n = 20, {goal}"] = partial(_episodes, goal, 20, 100)
    TASKS[f"environment, n = 200, {goal}"] = partial(_episodes, goal, 200, 1)
    TASKS[f"vector environment, n = 20, {goal}"] = partial(_vector_episodes, goal)
TASKS["wide construct, n = 80, tardiness"] = partial(_construct, "wide", "tardiness")
TASKS["wide environment, n = 20, tardiness"] = partial(_episodes, "tardiness", 20, 50, vehicles=2)
TASKS["evaluate, 81 of n = 20"] = _evaluate
TASKS["benchmark, the seven rules on standard"] = _bench


def _plain(result: Any) -> Any:
    """Turn a result into lists and numbers, which both sides write alike."""
    if isinstance(result, sdenv.Schedule):
        return [result.sequence, result.routes, result.machine_of, result.vehicle_of]
    if isinstance(result, dict):
        return _plain(sorted(result.items()))
    if isinstance(result, list | tuple):
        return [_plain(part) for part in result]
    if isinstance(result, np.ndarray):
        return hashlib.sha256((result + 0).tobytes()).hexdigest()  # Adding makes -0.0 a 0.0.
    return result


def serve() -> None:
    prepared = cache(lambda name: TASKS[name]())
    for line in sys.stdin:
        task = prepared(line.strip())
        began = time.perf_counter()
        result = task()
        seconds = time.perf_counter() - began
        print(seconds, hashlib.sha256(repr(_plain(result)).encode()).hexdigest(), flush=True)


if __name__ == "__main__":
    serve()
