import dataclasses

import numpy as np
import pytest

import baselines
import sdenv
from baselines.policies.folder import SHIPPED
from baselines.policies.rollouts import started

ALIKE = sdenv.Instance([1] * 60, np.zeros((60, 60)), np.zeros((61, 61)), [1] * 60, 4)


def test_the_compiled_scorer_equals_plain_matrix_products():
    policy, rng = baselines.load_policy("generalist-makespan"), np.random.default_rng(0)
    orders, state, weights = rng.random((2, 5, 73)), rng.random((2, 30)), policy.weights
    shared = state @ weights["state"].T + weights["bias"]
    hidden = np.maximum(0, orders @ weights["order"].T + shared[:, None])
    context = hidden.mean(1) @ weights["context"].T + weights["hidden_bias"]
    expected = np.maximum(0, hidden @ weights["hidden"].T + context[:, None]) @ weights["score"]
    np.testing.assert_allclose(policy.scores(orders, state), expected, rtol=1e-4)


@pytest.mark.parametrize("instance", [sdenv.generate(60), ALIKE], ids=["generated", "all tied"])
def test_a_shortlist_places_every_order_once(instance):
    episodes = started([instance])
    baselines.load_policy("makespan").play_shortlist(episodes, 5)
    found = episodes.schedule(0)
    again = sdenv.Schedule(instance, found.sequence, found.routes)
    assert again.makespan == episodes.views.records["objective"][0]


@pytest.mark.parametrize("objective", ["makespan", "flowtime"])
def test_a_shortlist_keeps_most_of_the_gain_over_a_rule(objective):
    policy, gains = baselines.load_policy(objective), []
    for instance in sdenv.suite("standard")[-81::8]:
        rule, episodes = baselines.solve(instance, "nnsetup", objective), []
        for length in 20, 80:
            episodes.append(started([instance], objective=objective))
            policy.play_shortlist(episodes[-1], length)
        values = np.array([one.schedule(0).value(objective) for one in episodes])
        gains.append(np.log(rule.value(objective) / values))
    short, whole = np.mean(gains, 0)
    assert short > 0.7 * whole > 0


@pytest.mark.parametrize("objective", ["makespan", "flowtime", "tardiness"])
def test_on_the_wide_suite_learned_is_the_generalist_and_beats_every_rule(objective):
    methods = "paper,edd,wspt,formula,generalist,learned"
    results = baselines.benchmark("wide", methods, objective, where={"n": 40}, workers=1)
    gaps = results.groupby("method")["gap"].mean()
    assert gaps["learned"] == gaps["generalist"] == gaps.min()
    assert objective != "tardiness" or gaps["formula"] < gaps["edd"]


OBJECTIVES = ["makespan", "flowtime"]


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("n", [40, 200])
def test_it_beats_every_rule_in_mean(objective, n):
    instances = [
        sdenv.generate(n, s, 10, g, 10, seed=s + g) for s in (10, 100) for g in (1, 10, 30)
    ]
    results = baselines.benchmark(instances, "paper,learned", objective, workers=1, progress=False)
    assert results.groupby("method")["gap"].mean().idxmin() == "learned"
    assert sum(path.stat().st_size for path in (SHIPPED / objective).iterdir()) < 1e6


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_time_unit_does_not_matter(objective):
    base = sdenv.generate(30)
    scaled = sdenv.Instance(
        60 * base.processing, 60 * base.setup, 60 * base.travel, base.size, base.capacity
    )
    assert (
        len({tuple(baselines.solve(i, "learned", objective).sequence) for i in (base, scaled)}) == 1
    )


def test_stepping_a_padded_environment_gives_the_same_schedule():
    policy, env = baselines.load_policy("makespan"), sdenv.InsertionEnv(n_orders=12, max_orders=20)
    observation, _ = env.reset(seed=0)
    for _ in range(12):
        observation, *_ = env.step(policy(observation))
    assert env.schedule == baselines.solve(env.instance, "learned")


def test_a_row_that_has_just_ended_gets_an_action():
    policy, envs = baselines.load_policy("makespan"), sdenv.InsertionVectorEnv(1, n_orders=2)
    observation, _ = envs.reset(seed=0)
    for step in range(6):
        action = policy({key: rows[0] for key, rows in observation.items()})
        observation, _, ended, _, info = envs.step([action])
        assert (ended[0], info["invalid_action"][0]) == (step % 3 == 1, False)


def test_samples_include_the_greedy_pass():
    instances = [sdenv.generate(15, seed=seed) for seed in range(12)]
    one, two, many = (
        np.array([baselines.solve(i, "learned", samples=count).makespan for i in instances])
        for count in (1, 2, 32)
    )
    assert (two <= one).all()
    assert many.sum() < one.sum()


def test_the_other_objective_gets_a_warning(tiny):
    with pytest.warns(UserWarning, match="trained for makespan is used for flowtime"):
        baselines.solve(tiny, SHIPPED / "makespan", "flowtime")


def test_instances_of_several_sizes_are_each_solved_as_when_alone():
    policy = baselines.load_policy("makespan")
    instances = [sdenv.generate(n, seed=seed) for seed, n in enumerate([40, 5, 40, 1])]
    assert policy.solve_all(instances, "makespan", "full") == list(map(policy.solve, instances))


def test_choices_and_digest_follow_changed_weights():
    policy = baselines.load_policy("makespan")
    instance = sdenv.generate(30, seed=1)
    first = policy.solve(instance), policy.digest
    policy.weights["score"] = -policy.weights["score"]
    twin = dataclasses.replace(policy)
    assert (policy.solve(instance), policy.digest) == (twin.solve(instance), twin.digest)
    assert policy.solve(instance) != first[0]
    policy.weights["score"] *= -1
    assert (policy.solve(instance), policy.digest) == first


def test_unfit_weights_are_refused_before_the_kernel_reads_them(tiny):
    policy = baselines.load_policy("makespan")
    policy.weights["score"] = np.full_like(policy.weights["score"], np.nan)
    with pytest.raises(sdenv.InputError, match="order 0 is NaN"):
        policy.solve(tiny)
    policy.weights["hidden"] = np.zeros((9999, 3), np.float32)
    with pytest.raises(sdenv.InputError, match=r"hidden has shape \(9999, 3\)"):
        policy.solve(tiny)
