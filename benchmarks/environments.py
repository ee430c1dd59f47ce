"""The environments against CartPole, and their share of training."""

import tempfile
import time
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from typing import Any
from unittest.mock import patch

import gymnasium
import numpy as np

from benchmarks.timing import median_seconds
from sdenv.model.options import PAPER_OBJECTIVES

_N, _ROWS, _STEPS = 20, 256, 25_600
_RNG = np.random.default_rng(0)


def _cartpole(env: gymnasium.Env[Any, Any], actions: list[int]) -> None:
    env.reset()
    for action in actions:
        if any(env.step(action)[2:4]):
            env.reset()


def _single(env: gymnasium.Env[Any, Any], orderings: list[list[int]]) -> None:
    for ordering in orderings:
        env.reset()
        for action in ordering:
            env.step(action)


def _vector(envs: gymnasium.vector.VectorEnv[Any, Any, Any], orderings: Any) -> None:
    for batch in orderings.reshape(-1, _ROWS, _N):
        for actions in batch.T:
            envs.step(actions)
        envs.step(actions)  # The autoreset, whose time counts though it is no step.


def against_cartpole() -> Iterator[str]:
    for objective in PAPER_OBJECTIVES:
        yield from _against_cartpole(f"n = {_N}", objective)
    yield from _against_cartpole(f"n = {_N}", "tardiness", machines=2, vehicles=2)


def flow_shop_against_cartpole() -> Iterator[str]:
    return _against_cartpole(f"{_N} x 5", "makespan", stages=5, delivery=False, setups=False)


def _against_cartpole(size: str, objective: str, **fields: int) -> Iterator[str]:
    orderings = _RNG.permuted(np.tile(np.arange(_N), (_STEPS // _N, 1)), axis=1)
    cartpole = partial(
        _cartpole, gymnasium.make("CartPole-v1"), _RNG.integers(2, size=_STEPS).tolist()
    )
    options: dict[str, Any] = {"objective": objective, "n_orders": _N, **fields}
    envs = gymnasium.make_vec("sdenv/Insertion-v0", num_envs=_ROWS, **options)
    envs.reset(seed=0)
    single = partial(_single, gymnasium.make("sdenv/Insertion-v0", **options), orderings.tolist())
    base, *ours = median_seconds(cartpole, single, partial(_vector, envs, orderings), rounds=7)
    for name, seconds in zip(("make", f"make_vec, {_ROWS} rows"), ours, strict=True):
        yield (
            f"{name}, {size}, {objective}: {base / seconds:.2f}x CartPole-v1 "
            f"({_STEPS / seconds:,.0f} steps/s against {_STEPS / base:,.0f})"
        )


def share_of_training() -> Iterator[str]:
    if not find_spec("sb3_contrib"):
        yield "the environment's share of training: not measured without the train extra"
        return
    import training

    step, inside = training.InsertionVecEnv.step, [0.0]

    def timed(env: training.InsertionVecEnv, actions: Any) -> Any:
        began = time.perf_counter()
        result = step(env, actions)
        inside[0] += time.perf_counter() - began
        return result

    for objective in PAPER_OBJECTIVES:
        # The smallest validation, since a short run's share would otherwise look too low.
        config = training.TrainConfig(objective=objective, steps=150_000, validation_sizes=(5,))
        with (
            tempfile.TemporaryDirectory() as out,
            patch.object(training.InsertionVecEnv, "step", timed),
        ):
            inside[0], began = 0.0, time.perf_counter()
            training.train(config, out)
            yield (
                f"the environment's share of sdenv train, {objective}: "
                f"{inside[0] / (time.perf_counter() - began):.0%}"
            )
