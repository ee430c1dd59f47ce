import numpy as np
import pytest

import baselines
import sdenv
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
    assert again.makespan == episodes.batch.episodes["objective"][0]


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
