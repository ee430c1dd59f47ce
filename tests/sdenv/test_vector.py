import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode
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
