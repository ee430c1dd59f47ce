import numpy as np
import pytest
from slow import SlowWide, awkward_wide, lanes, objectives_of

import sdenv


def test_taking_orders_out(tiny):
    partial = sdenv.Schedule(tiny, [1, 0, 2], [[1, 0], [2]]).without([2, 1])
    assert (partial.sequence, partial.routes, partial.complete) == ([0], [[0]], False)
    assert (partial.makespan, partial.without([0]).makespan) == (15, 0)
    with pytest.raises(sdenv.InputError, match="2 is not an order of this schedule"):
        partial.without([2])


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


def test_a_start_is_seen_as_if_it_had_been_played():
    env, last = (
        sdenv.InsertionEnv(n_orders=9),
        [sdenv.ORDER_FEATURES["lookahead"].index("rise"), 5, 9],
    )
    env.reset(seed=0)
    played = [env.step(order) for order in (4, 2, 7)][-1][0]
    resumed, _ = env.reset(options={"start": env.schedule})
    np.testing.assert_array_equal(played["orders"][:, last], resumed["orders"][:, last])
    np.testing.assert_array_equal(played["global"], resumed["global"])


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
