"""What users of Gymnasium expect of any environment."""

from pathlib import Path

import gymnasium
import numpy as np
import pytest
import torch
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils.env_checker import data_equivalence

import sdenv

ID = "sdenv/Insertion-v0"
MAKERS = [lambda: gymnasium.make(ID), lambda: gymnasium.make_vec(ID, 3)]


@pytest.mark.parametrize("make", MAKERS)
def test_the_generator_decides_the_episodes(make):
    env, other = make(), make()
    first = env.reset()
    assert data_equivalence(first, env.reset(seed=env.np_random_seed), exact=True)
    env.np_random, other.np_random = np.random.default_rng(5), np.random.default_rng(5)
    assert data_equivalence(second := env.reset(), other.reset(), exact=True)
    assert not data_equivalence(first, second)


@pytest.mark.parametrize("make", MAKERS)
def test_a_numpy_seed_is_the_same_int(make):
    seeds = np.int32(2**31 - 2), 2**31 - 2
    assert data_equivalence(*(make().reset(seed=seed) for seed in seeds), exact=True)


def test_a_partial_reset_reports_its_own_rows():
    infos = []
    for mode in "vector_entry_point", "sync":
        envs = gymnasium.make_vec(ID, 3, mode)
        envs.reset(seed=0)
        infos.append(envs.reset(options={"reset_mask": np.array([True, False, True])})[1])
    assert data_equivalence(*infos, exact=True)


def test_a_spec_saves_whatever_names_the_instances(cli, tiny):
    sdenv.write(tiny, "mine/a.json")
    for instances in [tiny], "mine", Path("mine"), [Path("mine/a.json")], "standard":
        env = gymnasium.make(ID, instances=instances)
        again = gymnasium.make(EnvSpec.from_json(env.spec.to_json()))
        assert data_equivalence(env.reset(seed=0), again.reset(seed=0), exact=True)
        assert (env.unwrapped.instance == tiny) == (instances != "standard")
    assert '"tiny"' in gymnasium.make_vec(ID, 2, instances=[tiny]).spec.to_json()


def test_the_usual_mask_serves_for_sampling():
    env = gymnasium.make(ID, strict=True)
    _, info = env.reset(seed=0)
    for _ in range(20):
        *_, info = env.step(env.action_space.sample(info["action_mask"]))
    assert env.unwrapped.schedule.complete


def test_the_finished_schedule_survives_an_autoreset(tiny):
    envs = gymnasium.make_vec(
        ID, 2, instances=[tiny], autoreset_mode="SAME_STEP", final_schedule=True
    )
    envs.reset(seed=0)
    for order in range(3):
        *_, info = envs.step([order, 2 - order])
    assert info["final_info"]["schedule"][1] == sdenv.construct(tiny, [2, 1, 0])


def test_orderings_from_torch(tiny):
    for ordering in torch.tensor([2, 0, 1]), list(torch.tensor([2, 0, 1])):
        assert sdenv.construct(tiny, ordering) == sdenv.construct(tiny, [2, 0, 1])


def test_a_picture_shows_itself_in_a_notebook(tiny):
    assert sdenv.plot(sdenv.construct(tiny, range(3)))._repr_png_().startswith(b"\x89PNG")


def test_what_torchrl_asks_of_an_environment():
    with pytest.raises(TypeError, match="unexpected keyword argument 'frameskip'"):
        gymnasium.make(ID, frameskip=1)
    assert gymnasium.make_vec(ID, 2).autoreset_mode is gymnasium.vector.AutoresetMode.NEXT_STEP
