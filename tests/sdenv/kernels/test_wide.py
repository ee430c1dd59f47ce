import csv

import numpy as np
import pytest
from slow import SlowWide, awkward, awkward_wide, lanes, objectives_of

import baselines
import sdenv


@pytest.mark.parametrize(
    ("insertion", "seeds"), [("full", range(768)), ("append", range(768, 1024))]
)
def test_same_schedule_as_the_slow_insertion_with_every_combination_of_fields(insertion, seeds):
    for seed in seeds:
        instance = awkward_wide(seed, 14 if seed % 97 == 0 else None)
        slow, ordering = (
            SlowWide(instance),
            np.random.default_rng(seed).permutation(instance.n_orders),
        )
        for objective in objectives_of(instance):
            fast = sdenv.construct(instance, ordering, objective, insertion)
            assert lanes(fast) == slow.construct(ordering.tolist(), objective, insertion), (
                seed,
                objective,
            )
            values = slow.evaluate(*lanes(fast))
            assert all(fast.value(goal) == float(values[goal]) for goal in objectives_of(instance))


@pytest.mark.parametrize("objective", ["makespan", "flowtime"])
def test_on_classic_problems_the_wide_kernel_is_the_classic_one(objective):
    instances = [awkward(seed) for seed in range(150)] + [
        sdenv.generate(40, seed=s) for s in range(5)
    ]
    envs = [sdenv.InsertionEnv(objective=objective, max_orders=40, features="wide") for _ in "ab"]
    envs[1].reset(options={"instance": sdenv.generate(3, machines=2)})  # Its plan stays wide.
    assert [type(env._episodes._batch.plans).__name__ for env in envs] == ["Plan", "WidePlan"]
    for instance in instances:
        classic, wide = (env.reset(options={"instance": instance})[0] for env in envs)
        for order in range(instance.n_orders):
            np.testing.assert_array_equal(classic["orders"], wide["orders"])
            np.testing.assert_array_equal(classic["global"], wide["global"])
            classic, wide = (env.step(order)[0] for env in envs)
        assert envs[0].schedule == envs[1].schedule


def test_the_independent_values(data):
    checked = 0
    for row in csv.DictReader((data / "expected/wide.csv").read_text().splitlines()):
        instance, goal = sdenv.read(data / f"wide/{row['instance']}.json"), row["objective"]
        for rule in "fifo", "lpt", "edd":
            assert baselines.solve(instance, rule, goal).value(goal) == float(row[rule]), (
                row,
                rule,
            )
            checked += 1
    assert checked == 1926


@pytest.mark.parametrize("method", ["fifo", "cheapest", "search"])
def test_a_fleet_larger_than_the_orders_and_windows_that_open_late(widen, method):
    instance = widen(machines=2000, vehicles=2000, earliest=[50, 0, 0], due=[40, None, None])
    schedule = baselines.solve(instance, method, "tardiness", iterations=20)
    assert schedule.tardiness == 10
    assert len(sdenv.plot(schedule).axes[0].get_yticks()) == 6
