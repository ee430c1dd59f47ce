import numpy as np
import pytest
from slow import Slow, awkward

import sdenv

OBJECTIVES = ["makespan", "flowtime"]


@pytest.mark.parametrize("insertion", ["full", "append"])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_same_schedule_as_the_slow_insertion(objective, insertion):
    instances = [awkward(seed) for seed in range(400)]
    instances += [awkward(seed, n=22) for seed in range(1, 5)]
    instances += [sdenv.generate(18, 10 + 9 * k, 5, 1 + k, 3, seed=k) for k in range(8)]
    for seed, instance in enumerate(instances):
        ordering = np.random.default_rng(seed).permutation(instance.n_orders).tolist()
        fast, slow = sdenv.construct(instance, ordering, objective, insertion), Slow(instance)
        assert (fast.sequence, fast.routes) == slow.construct(ordering, objective, insertion), seed
        for name, value in slow.evaluate(fast.sequence, fast.routes).items():
            assert fast.value(name) == float(value)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_construction_in_several_calls_keeps_its_values(objective):
    built = sdenv.construct(sdenv.generate(350), range(350), objective)
    again = sdenv.Schedule(built.instance, built.sequence, built.routes)
    assert (built.makespan, built.flowtime) == (again.makespan, again.flowtime)


def test_one_order():
    instance = sdenv.Instance([3], [[0]], [[0, 4], [5, 0]], [1], 1, first_setup=[2])
    schedule = sdenv.construct(instance, [0])
    assert (schedule.flowtime, schedule.makespan) == (9, 14)


def test_with_zero_times_the_first_candidate_always_wins():
    instance = sdenv.Instance([0] * 3, np.zeros((3, 3)), np.zeros((4, 4)), [1] * 3, 2)
    schedule = sdenv.construct(instance, [0, 1, 2])
    assert (schedule.sequence, schedule.routes, schedule.makespan) == ([2, 1, 0], [[2], [1, 0]], 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([[0, 1]], r"order 2 \('cedar'\) is missing from the ordering"),
        ([[0, 1, -1]], "-1 in the ordering is not an order"),
        ([[0, 1, 2], "lateness"], "'lateness'; choose from: makespan, flowtime"),
        ([[0, 1, 2], "makespan", "fast"], "choose from: full, append"),
    ],
)
def test_bad_arguments(tiny, arguments, message):
    with pytest.raises(sdenv.InputError, match=message):
        sdenv.construct(tiny, *arguments)
