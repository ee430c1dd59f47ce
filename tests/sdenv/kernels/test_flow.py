import csv

import numpy as np
import pytest
from slow import SlowFlow, awkward, awkward_flow, awkward_wide, lanes, objectives_of

import baselines
import sdenv


@pytest.mark.parametrize(
    ("insertion", "seeds"), [("full", range(2048)), ("append", range(2048, 4096, 7))]
)
def test_same_schedule_as_the_slow_insertion_with_every_combination_of_fields(insertion, seeds):
    for seed in seeds:
        instance = awkward_flow(seed)
        slow = SlowFlow(instance)
        ordering = np.random.default_rng(seed).permutation(instance.n_orders).tolist()
        for objective in objectives_of(instance):
            fast = sdenv.construct(instance, ordering, objective, insertion)
            assert lanes(fast) == slow.construct(ordering, objective, insertion), (seed, objective)
            values = slow.evaluate(*lanes(fast))
            assert all(fast.value(goal) == float(values[goal]) for goal in objectives_of(instance))


@pytest.mark.parametrize("stages", [1, 2, 5, 8])
def test_a_plain_line_with_more_positions_than_a_vector_holds(stages):
    instance = sdenv.generate(37, stages=stages, delivery=False, setups=False)
    for objective in "makespan", "flowtime":
        fast = sdenv.construct(instance, range(37), objective)
        assert lanes(fast) == SlowFlow(instance).construct(range(37), objective)


def test_a_partial_schedule_is_finished_as_the_slow_insertion_does():
    for seed in range(1, 2048, 9):
        instance = awkward_flow(seed)
        orders = list(range(instance.n_orders))
        for objective in objectives_of(instance):
            partial = sdenv.construct(instance, orders, objective).without(orders[::2])
            expected = SlowFlow(instance).construct(orders[::2], objective, plan=lanes(partial))
            finished = sdenv.construct(instance, orders[::2], objective, start=partial)
            assert lanes(finished) == expected, (seed, objective)


def test_the_independent_values(data):
    checked = 0
    for row in csv.DictReader((data / "expected/flow.csv").read_text().splitlines()):
        instance = sdenv.read(data / f"flow/{row['instance']}.json")
        objective = row["objective"]
        for rule in "fifo", "lpt", "edd":
            value = baselines.solve(instance, rule, objective).value(objective)
            assert value == float(row[rule]), (row, rule)
            checked += 1
    assert checked == 1836


@pytest.mark.parametrize("objective", ["makespan", "flowtime"])
def test_on_released_problems_the_flow_kernel_gives_their_observations(objective):
    envs = [sdenv.InsertionEnv(objective=objective, features=name) for name in ("wide", "flow")]
    for instance in [*map(awkward, range(40)), *map(awkward_wide, range(1, 256, 5))]:
        wide, flow = (env.reset(options={"instance": instance})[0] for env in envs)
        for order in range(instance.n_orders):
            for key in "orders", "global":
                np.testing.assert_array_equal(wide[key], flow[key][..., : wide[key].shape[-1]])
            wide, flow = (env.step(order)[0] for env in envs)
        assert envs[0].schedule == envs[1].schedule
