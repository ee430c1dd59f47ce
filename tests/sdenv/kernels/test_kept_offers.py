"""What is kept between the steps of a large episode must equal what is worked out afresh."""

import numpy as np
import pytest

import sdenv
from baselines.policies.rollouts import started
from sdenv.episodes import memory

N = memory._FEWEST_TO_KEEP + 5
CELLS = [
    {"theta_s": 2, "theta_d": 2, "theta_sigma": 2},  # Many ties, and many routes.
    {"theta_s": 50, "theta_d": 30, "theta_sigma": 20, "asymmetric": True},
    {"theta_s": 10, "theta_d": 10, "theta_sigma": 5, "families": 6, "clusters": 3},
]


@pytest.mark.parametrize("objective", ["makespan", "flowtime"])
@pytest.mark.parametrize("cell", CELLS)
def test_each_step_sees_what_an_episode_without_tables_sees(objective, cell, monkeypatch):
    instances = [sdenv.generate(N, seed=seed, **cell) for seed in (1, 2)]
    env = sdenv.InsertionEnv(objective=objective, instances=instances)
    monkeypatch.setattr(memory, "_FEWEST_TO_KEEP", 10**6)
    plain = sdenv.InsertionEnv(objective=objective, instances=instances)
    assert env._episodes._batch.kept.size and not plain._episodes._batch.kept.size

    def play(orders):
        for order in orders:
            np.testing.assert_equal(env.step(order), plain.step(order))

    rng = np.random.default_rng(0)
    for instance in instances:  # The second finds the first one's tables.
        for one in env, plain:
            one.reset(options={"instance": instance})
        ordering = rng.permutation(N)
        play(ordering[:30])
        states = env.get_state(), plain.get_state()
        play(ordering[30:60])
        env.set_state(states[0])
        plain.set_state(states[1])
        play(ordering[:29:-1])


@pytest.mark.parametrize("cell", CELLS)
def test_corrected_sums_equal_those_of_an_episode_that_starts_here(cell):
    instance = sdenv.generate(N, seed=3, **cell)
    env, fresh = (sdenv.InsertionEnv(instances=[instance], features="basic") for _ in range(2))
    env.reset()
    names = sdenv.ORDER_FEATURES["basic"]
    columns = [index for index, name in enumerate(names) if "last" not in name]
    for order in np.random.default_rng(1).permutation(N)[:-1]:
        seen = env.step(order)[0]["orders"]
        expected = fresh.reset(options={"start": env.schedule})[0]["orders"]
        np.testing.assert_array_equal(seen[:, columns], expected[:, columns])


@pytest.mark.parametrize("objective", ["makespan", "flowtime"])
def test_the_rises_are_right_after_a_shortlist(objective):
    instance = sdenv.generate(N, seed=4)
    episodes = started([instance], 1, objective=objective, features="lookahead")
    for order in range(40):
        shown = np.arange(order + 1, order + 4) if 10 <= order < 25 else np.arange(N)
        episodes.describe_only(0, shown)
        episodes.step_single(order)
    before = episodes.schedule(0).value(objective)
    for order in range(40, N):
        after = started([instance], 1, objective=objective, features="basic")
        for placed in [*range(40), order]:
            after.step_single(placed)
        assert episodes.views.rises[0, order] == after.schedule(0).value(objective) - before
