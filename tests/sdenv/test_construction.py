import numpy as np
import pytest
from slow import Slow, SlowWide, awkward, awkward_wide, lanes, objectives_of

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


def test_construct_and_both_environments_finish_as_the_slow_insertion_does():
    for seed in [*range(0, 2560, 256), *range(1, 256, 4)]:
        instance, rng = awkward_wide(seed, 8), np.random.default_rng(seed)
        goal, gone = (
            objectives_of(instance)[seed // 4 % -2],
            rng.permutation(8)[: 1 + seed % 8].tolist(),
        )
        start = sdenv.construct(instance, rng.permutation(8)).without(gone)
        built = sdenv.construct(instance, gone, goal, start=start)
        assert lanes(built) == SlowWide(instance).construct(gone, goal, plan=lanes(start))

        env = sdenv.InsertionEnv(objective=goal, n_orders=9, reward="terminal")
        envs = sdenv.InsertionVectorEnv(2, objective=goal, n_orders=9)
        observation, info = env.reset(options={"start": start})
        envs.reset(options={"start": [start, start]})
        assert sorted(gone) == np.flatnonzero(observation["mask"]).tolist()
        assert (env.schedule, info["objective"]) == (start, start.value(goal))
        paid = sum(np.array([env.step(o)[1], envs.step([o, o])[1][1]]) for o in gone)
        assert env.schedule == envs.schedules[0] == built
        np.testing.assert_allclose(
            paid * info["scale"], start.value(goal) - built.value(goal), atol=1e-9
        )


def test_bad_starts(tiny):
    whole = sdenv.construct(tiny, range(3))
    for attempt, message in [
        (lambda: sdenv.construct(tiny, [0, 1], start=whole.without([0])), "order 1 .* is 2 times"),
        (
            lambda: sdenv.construct(sdenv.generate(3), [0], start=whole.without([0])),
            "same instance",
        ),
        (lambda: sdenv.InsertionEnv().reset(options={"start": whole}), "start is complete"),
    ]:
        with pytest.raises(sdenv.InputError, match=message):
            attempt()
