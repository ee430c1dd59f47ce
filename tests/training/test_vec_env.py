import gymnasium
import numpy as np
import pytest
from stable_baselines3.common.env_checker import check_env
from stable_baselines3.common.vec_env import DummyVecEnv, SubprocVecEnv

import sdenv
import training


@pytest.mark.filterwarnings(
    "error", "ignore:action .* is masked", "ignore:.*observation orders has an unconventional shape"
)
def test_stable_baselines_checker():
    check_env(gymnasium.make("sdenv/Insertion-v0"))


@pytest.mark.filterwarnings("ignore:.*fork")
def test_the_vec_env_equals_subprocesses_of_single_ones():
    gymnasium.make_vec("sdenv/Insertion-v0", num_envs=256, threads=2).reset()
    ours = training.InsertionVecEnv(2, n_orders=[3, 5])
    theirs = SubprocVecEnv([lambda: sdenv.InsertionEnv(n_orders=[3, 5])] * 2, "fork")
    for env in ours, theirs:
        env.seed(4)
    np.testing.assert_equal(ours.reset(), dict(theirs.reset()))
    for _ in range(20):
        np.testing.assert_equal(
            masks := ours.env_method("action_masks"), theirs.env_method("action_masks")
        )
        (seen, paid, ended, infos), expected = (
            env.step(np.argmax(masks, 1)) for env in (ours, theirs)
        )
        np.testing.assert_equal([seen, ended], [dict(expected[0]), expected[2]])
        np.testing.assert_allclose(paid, expected[1], rtol=1e-6)
        np.testing.assert_equal(
            [{"TimeLimit.truncated": False} | info for info in infos], list(expected[3])
        )
    theirs.close()


def test_the_vec_env_answers_as_dummy_vec_env(tiny):
    options = {"instances": [tiny], "render_mode": "rgb_array", "final_schedule": True}
    ours = training.InsertionVecEnv(2, **options)
    theirs = DummyVecEnv([lambda: sdenv.InsertionEnv(**options)] * 2)
    for env in ours, theirs:
        env.set_options({"instances": tiny})
        with pytest.raises(sdenv.InputError, match="reset option 'instances'"):
            env.reset()
        env.set_options({})
        env.reset()
        infos = [env.step(np.array([order, order]))[3] for order in (0, 1, 2, 0)]
        assert infos[2][1]["schedule"] == sdenv.construct(tiny, range(3))
    np.testing.assert_equal(ours.reset_infos, theirs.reset_infos)
    np.testing.assert_equal(ours.render(), theirs.render())
    for name in "instance", "objective", "schedule", "action_space":
        assert ours.get_attr(name) == theirs.get_attr(name)
