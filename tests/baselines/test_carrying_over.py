"""The generalist, and learning together with the search."""

from pathlib import Path

import numpy as np
import pytest
from slow import awkward, awkward_wide, objectives_of

import baselines
import sdenv
from baselines.policies.rollouts import started


@pytest.mark.parametrize("objective", ["makespan", "flowtime", "tardiness"])
def test_on_the_wide_suite_learned_is_the_generalist_and_beats_every_rule(objective):
    methods = "paper,edd,wspt,formula,generalist,learned"
    results = baselines.benchmark("wide", methods, objective, where={"n": 40}, workers=1)
    gaps = results.groupby("method")["gap"].mean()
    assert gaps["learned"] == gaps["generalist"] == gaps.min()
    assert objective != "tardiness" or gaps["formula"] < gaps["edd"]


@pytest.mark.parametrize("objective", ["makespan", "flowtime"])
def test_the_formula_beats_each_of_the_seven(objective):
    results = baselines.benchmark(
        "standard", "paper,formula", objective, where={"n": 40}, workers=1
    )
    assert results.groupby("method")["gap"].mean().idxmin() == "formula"


def test_the_compiled_scorer_equals_plain_matrix_products():
    policy, rng = baselines.load_policy("generalist-makespan"), np.random.default_rng(0)
    orders, state, weights = rng.random((2, 5, 73)), rng.random((2, 30)), policy.weights
    shared = state @ weights["state"].T + weights["bias"]
    hidden = np.maximum(0, orders @ weights["order"].T + shared[:, None])
    context = hidden.mean(1) @ weights["context"].T + weights["hidden_bias"]
    expected = np.maximum(0, hidden @ weights["hidden"].T + context[:, None]) @ weights["score"]
    np.testing.assert_allclose(policy.scores(orders, state), expected, rtol=1e-4)


ALIKE = sdenv.Instance([1] * 60, np.zeros((60, 60)), np.zeros((61, 61)), [1] * 60, 4)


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


def test_learned_search_repeats_and_never_worsens_the_policy():
    for instance in [*map(awkward, range(12)), *map(awkward_wide, range(3, 256, 23))]:
        for goal in objectives_of(instance):
            first, again = (
                baselines.solve(instance, "learned-search", goal, iterations=60) for _ in "ab"
            )
            assert first == again
            assert first.value(goal) <= baselines.solve(instance, "learned", goal).value(goal)


@pytest.mark.parametrize("objective", ["makespan", "flowtime"])
def test_learned_search_is_ahead_after_as_many_iterations(objective):
    options = {"where": {"n": 80}, "iterations": 1000, "workers": 1}
    results = baselines.benchmark("standard", "search,learned-search", objective, **options)
    assert results.groupby("method")["gap"].mean().idxmin() == "learned-search"


def test_a_long_search_with_its_population_repeats_and_finds_the_optimum():
    instance = sdenv.generate(12, seed=1)
    first, again = (
        baselines.solve(instance, "search", "flowtime", iterations=60_000) for _ in "ab"
    )
    assert (
        first == again and first.flowtime == baselines.solve(instance, "exact", "flowtime").flowtime
    )


def test_the_example_finds_a_formula(monkeypatch, capsys):
    source = (Path(__file__).parents[2] / "examples/find_formula.py").read_text()
    monkeypatch.setattr("sys.argv", ["find_formula", "makespan", "1"])
    names = {}
    exec(source.replace("range(count)", "range(2)").replace("(20, 40, 80)", "(5,)"), names)
    assert len(names["terms"]) == 8 and "{5: " in capsys.readouterr().out
