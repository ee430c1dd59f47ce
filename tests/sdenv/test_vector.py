import copy

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode
from samples import WIDE_FIELDS
from slow import awkward

import sdenv

ID = "sdenv/Insertion-v0"


def random_actions(observation, rng):
    return (observation["mask"] * (1 + rng.random(observation["mask"].shape))).argmax(1)


def assert_alike(ours, theirs, steps=70):
    rng = np.random.default_rng(0)
    observation, _ = start = ours.reset(seed=5)
    assert data_equivalence(start, theirs.reset(seed=5), exact=True)
    for _ in range(steps):
        actions = random_actions(observation, rng)
        (observation, *results, info), (*expected, their_info) = (
            ours.step(actions),
            theirs.step(actions),
        )
        assert data_equivalence([observation, *results], expected, exact=True)
        assert info.keys() == their_info.keys()
        for key in info.keys() - {"final_info"}:
            assert data_equivalence(info[key], their_info[key], exact=True), key
        if "final_info" in info:
            ended = info["_final_info"]
            assert (info["final_info"]["objective"] == their_info["final_info"]["objective"])[
                ended
            ].all()


@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
@pytest.mark.parametrize(
    "options",
    [
        {"n_orders": [3, 11, 30]},
        {
            "instances": [awkward(seed) for seed in range(9)],
            "objective": "flowtime",
            "matrices": True,
        },
    ],
)
def test_step_for_step_equal_to_single_environments(mode, options):
    ours = gymnasium.make_vec(ID, num_envs=24, autoreset_mode=mode, threads=2, **options)
    assert isinstance(ours, sdenv.InsertionVectorEnv)
    assert ours.metadata["autoreset_mode"] is mode
    assert_alike(ours, gymnasium.make_vec(ID, 24, "sync", {"autoreset_mode": mode}, **options))


@pytest.mark.parametrize("threads", [2, 3, 7])
def test_any_number_of_threads_steps_each_row_once(threads):
    many, one = (sdenv.InsertionVectorEnv(203, threads=count) for count in (threads, 1))
    assert_alike(many, one, steps=45)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_forked_workers_after_the_parent_used_threads():
    threaded = gymnasium.make_vec(ID, num_envs=256, threads=2)
    threaded.reset(seed=0)
    workers = gymnasium.make_vec(ID, 2, "async", {"context": "fork"})
    assert_alike(gymnasium.make_vec(ID, num_envs=2), workers, steps=25)
    workers.close()


def test_without_autoreset_rows_are_reset_by_mask(tiny):
    envs = gymnasium.make_vec(ID, num_envs=2, n_orders=4, autoreset_mode="Disabled")
    envs.reset(seed=0, options={"instance": [tiny, None]})
    for order in range(3):
        _, _, ended, _, _ = envs.step([order, order])
    assert envs.schedules[0] == sdenv.construct(tiny, range(3))
    with pytest.raises(gymnasium.error.ResetNeeded):
        envs.step([3, 3])
    observation, _ = envs.reset(options={"reset_mask": ended})
    assert observation["mask"].tolist() == [[1, 1, 1, 1], [0, 0, 0, 1]]


@pytest.mark.parametrize("actions", [[1, 0], [1, 4], [1, -1], [1.0, 2.0], [1]])
def test_refused_actions_change_no_row(actions):
    envs = gymnasium.make_vec(ID, num_envs=2, n_orders=4, strict=True)
    envs.reset(seed=0)
    envs.step([0, 0])
    with pytest.raises(sdenv.InputError, match="action"):
        envs.step(actions)
    assert envs.action_masks().sum() == 6


def test_too_much_memory_is_refused():
    with pytest.raises(sdenv.InputError, match="limit of 4 GB"):
        gymnasium.make_vec(ID, num_envs=256, n_orders=2000)


@pytest.mark.parametrize("objective", ["makespan", "flowtime", "tardiness"])
def test_a_mixed_batch_steps_as_construct_does(objective):
    mixed = dict.fromkeys(["release", "loading", "service", "earliest", "priority"], (0, 0, 1))
    envs = gymnasium.make_vec(
        ID, 60, objective=objective, n_orders=9, machines=[1, 3], vehicles=[1, 2], **mixed
    )
    observation, info = envs.reset(seed=0)
    assert observation["orders"].shape[2] == len(sdenv.ORDER_FEATURES["wide"])
    paid = 0
    for order in range(9):
        observation, rewards, _, _, info = envs.step([order] * 60)
        assert envs.observation_space.contains(observation)
        paid += rewards
    expected = [sdenv.construct(instance, range(9), objective) for instance in envs.instances]
    assert envs.schedules == expected
    np.testing.assert_allclose(-paid * info["scale"], [s.value(objective) for s in expected])


def test_a_classic_environment_takes_a_wide_instance_in_mid_run(widen):
    wide, envs = widen(**WIDE_FIELDS), [gymnasium.make_vec(ID, 2, n_orders=6) for _ in "ab"]
    for each in envs:
        each.reset(seed=0)
        each.step([3, 3])
    envs[0].reset(options={"instance": wide, "reset_mask": np.array([False, True])})
    for order in range(3):
        ours, theirs = (each.step([order, order]) for each in envs)
        assert data_equivalence(*([s[0]["orders"][0], s[1][0]] for s in (ours, theirs)), exact=True)
    assert envs[0].schedules[1] == sdenv.construct(wide, range(3))

    env = sdenv.InsertionEnv(n_orders=6)
    env.reset(seed=0)
    moments = [(env.get_state(), env.step(1))]
    env.reset(options={"instance": wide})
    env.step(2)
    moments.append((env.get_state(), env.step(1)))
    for state, future in moments:
        env.set_state(state)
        assert data_equivalence(copy.deepcopy(env).step(1), future, exact=True)


@pytest.mark.parametrize("objective", ["makespan", "flowtime", "tardiness"])
def test_a_batch_that_mixes_shops_steps_as_each_instance_does_alone(objective):
    mixed = {name: [False, True] for name in ("delivery", "setups", "release", "service")}
    options = {"n_orders": [3, 7], "stages": [1, 2, 5], "machines": [1, 2], "vehicles": [1, 2]}
    view = {"objective": objective, "matrices": True}
    envs = sdenv.InsertionVectorEnv(48, **view, **options, **mixed)
    alone = sdenv.InsertionEnv(**view, max_orders=7, n_orders=1, max_stages=5, features="flow")
    envs.reset(seed=0)
    history = [envs.reset()[0]]  # The second episodes meet what the first left behind.
    instances = envs.instances
    assert len({(one.stages, one.delivers, bool(one.setup.any())) for one in instances}) > 9
    for order in range(3):
        history.append(envs.step([order] * 48)[0])
    assert history[-1] in envs.observation_space
    for row, instance in enumerate(instances):
        seen = [alone.reset(options={"instance": instance})[0]]
        seen += [alone.step(order)[0] for order in range(3)]
        for ours, theirs in zip(history, seen, strict=True):
            assert data_equivalence({key: ours[key][row] for key in ours}, theirs, exact=True)
        assert envs.schedules[row] == alone.schedule
        times = instance.processing.reshape(instance.n_orders, -1)
        shown = seen[0]["processing"]
        assert shown[: len(times), : instance.stages] == pytest.approx(times / times.max())
        assert np.count_nonzero(shown) == times.size


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"delivery": False, "vehicles": [1, 2]}, "vehicles cannot go with delivery=False"),
        ({"setups": False, "families": 3}, "families cannot go with setups=False"),
        ({"stages": 0}, "stages must be a whole number from 1 to 200"),
        ({"stages": 5, "max_stages": 4}, "max_stages must be a whole number from 5"),
    ],
)
def test_bad_options_for_a_shop(options, message):
    with pytest.raises(sdenv.InputError, match=message):
        sdenv.InsertionVectorEnv(2, **options)
