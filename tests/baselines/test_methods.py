import csv

import gymnasium
import numpy as np
import pytest
from slow import Slow, awkward

import baselines
import sdenv


def test_orderings_worked_by_hand(tiny):
    assert {name: rule(tiny) for name, rule in baselines.RULES.items()} == {
        "fifo": [0, 1, 2],
        "spt": [1, 2, 0],
        "lpt": [0, 2, 1],
        "size": [1, 0, 2],
        "sizedec": [0, 2, 1],
        "nnsetup": [0, 1, 2],
        "nndist": [1, 0, 2],
    }
    assert baselines.METHODS["farthest"](tiny) == [0, 2, 1]


@pytest.mark.parametrize(("table", "count"), [("rules.csv", 50), ("rules-options.csv", 150)])
def test_the_rules_give_the_independent_values(data, table, count):
    files, checked = {path.stem: path for path in (data / "authors-sample").glob("*.txt")}, 0
    for row in csv.DictReader((data / "expected" / table).read_text().splitlines()):
        if row["instance"] in files:
            instance, goal = (
                sdenv.read(files[row["instance"]], row.get("first_setup") == "true"),
                row["objective"],
            )
            for rule in baselines.RULES:
                schedule = baselines.solve(
                    instance, rule, goal, insertion=row.get("insertion", "full")
                )
                assert schedule.value(goal) == int(row[rule]), (row, rule)
            checked += 1
    assert checked == count


@pytest.mark.parametrize("rule", baselines.RULES)
def test_a_rule_as_a_policy_gives_the_same_schedule(rule):
    env = gymnasium.make("sdenv/Insertion-v0", n_orders=[6, 15], strict=True)
    act = baselines.as_policy(rule, env)
    for seed in range(4):
        (observation, _), ended = env.reset(seed=seed), False
        while not ended:
            observation, _, ended, _, _ = env.step(act(observation))
        assert env.unwrapped.schedule == baselines.solve(env.unwrapped.instance, rule)


@pytest.mark.parametrize(("method", "pick"), [("cheapest", min), ("costliest", max)])
@pytest.mark.parametrize("objective", ["makespan", "flowtime"])
def test_greedy_methods_against_the_slow_insertion(method, pick, objective):
    for seed in range(15):
        instance, ordering = awkward(seed, n=6), []
        slow = Slow(instance)
        while left := [order for order in range(6) if order not in ordering]:
            values = [
                slow.evaluate(*slow.construct([*ordering, o], objective))[objective] for o in left
            ]
            ordering.append(left[values.index(pick(values))])
        assert baselines.solve(instance, method, objective) == sdenv.construct(
            instance, ordering, objective
        )


def test_best_of_seven_and_of_random_samples():
    instance = sdenv.generate(25)
    rules = [baselines.solve(instance, rule).makespan for rule in baselines.RULES]
    assert baselines.solve(instance, "best-of-7").makespan == min(rules) < max(rules)
    one, same, other = (baselines.solve(instance, "random", seed=seed) for seed in (1, 1, 2))
    assert one == same != other
    assert baselines.solve(instance, "random", seed=1, samples=50).makespan < one.makespan


@pytest.mark.parametrize("method", baselines.METHODS)
def test_every_method_takes_degenerate_instances(method):
    for n, time in (1, 1), (4, 0), (4, 1):
        instance = sdenv.Instance(
            [time] * n, np.full((n, n), time), np.full((n + 1, n + 1), time), [0] * n, 0
        )
        schedule = baselines.solve(instance, method, "flowtime", iterations=50)
        assert (
            schedule.flowtime
            == Slow(instance).evaluate(schedule.sequence, schedule.routes)["flowtime"]
        )


def test_users_functions_of_each_kind(tiny):
    def rule(instance, objective, rng):
        assert objective == "flowtime"
        assert isinstance(rng, np.random.Generator)
        return [2, 1, 0]

    @baselines.policy(features="basic")
    def highest(observation):
        return np.flatnonzero(observation["mask"])[-1]

    @baselines.solver
    def whole(instance, objective, seconds, iterations=7):
        assert (seconds, iterations) == (1, 7)
        return sdenv.construct(instance, [2, 1, 0], objective)

    found = {baselines.solve(tiny, method, "flowtime") for method in (rule, highest, whole)}
    assert found == {sdenv.construct(tiny, [2, 1, 0], "flowtime")}


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("nnsetpu", "did you mean 'nnsetup'.*fifo, spt"),
        ("nowhere.py:f", "nowhere.py: cannot be read"),
        (lambda instance, goal: [], "unknown argument 'goal'"),
        (lambda instance: sdenv.construct(instance, [0, 1, 2]), "@baselines.solver"),
        (baselines.solver(lambda instance: [0, 1, 2]), "must return an sdenv.Schedule"),
        (baselines.policy(lambda observation: 0), "action 0 is masked"),
    ],
)
def test_bad_methods(tiny, method, message):
    with pytest.raises(sdenv.InputError, match=message):
        baselines.solve(tiny, method)


def test_a_functions_defaults_stand_for_options_left_out(tiny):
    given = []

    def rule(instance, samples=16, seconds=3, iterations=7):
        given.append((samples, seconds, iterations))
        return range(3)

    baselines.solve(tiny, rule)
    baselines.solve(tiny, rule, samples=1, seconds=2)
    assert given == [(16, 3, 7), (1, 2, 7)]


def test_a_proof_holds_for_its_own_objective_only(tiny):
    by_makespan = baselines.solver(lambda instance: baselines.solve(instance, "exact", "makespan"))
    assert baselines.solve(tiny, by_makespan, "makespan").optimal
    assert not baselines.solve(tiny, by_makespan, "flowtime").optimal
