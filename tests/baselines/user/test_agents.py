import numpy as np
import pytest

import baselines
import sdenv

RISE = sdenv.ORDER_FEATURES["lookahead"].index("rise")


INSTANCES = [sdenv.generate(n, seed=seed) for seed in range(6) for n in (4, 9)]


def bench(method, **options):
    return baselines.benchmark(INSTANCES, method, "flowtime", workers=1, **options)


def by_rise(observation):
    return -observation["orders"][..., RISE]


@pytest.mark.parametrize("batched", [False, True])
def test_scores_can_be_sampled(batched):
    method = baselines.policy(batched=batched)(lambda observation: by_rise(observation))
    one, many = bench(method)["value"], bench(method, samples=20)["value"]
    assert (many <= one).all() and many.sum() < one.sum()


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (np.zeros(2, int), r"shape \(2,\)"),
        (np.zeros(1), "whole action"),
        (np.array([[0, np.nan, 0]]), "order 1 is NaN"),
        (np.array([3]), "action 3 is not an order"),
    ],
)
def test_bad_answers(tiny, answer, message):
    with pytest.raises(sdenv.InputError, match=message):
        baselines.solve(tiny, baselines.policy(batched=True)(lambda observation: answer))


def test_our_policies_take_a_vector_environments_observation():
    policy, envs = baselines.load_policy("makespan"), sdenv.InsertionVectorEnv(5, n_orders=[4, 7])
    observation, _ = envs.reset(seed=0)
    for _ in range(16):
        observation, _, ended, _, _ = envs.step(policy(observation))
        for row in np.flatnonzero(ended):
            assert envs.schedules[row] == baselines.solve(envs.instances[row], "learned")
