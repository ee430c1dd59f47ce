import runpy
from pathlib import Path

import numpy as np
import pytest
import torch
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.callbacks import MaskableEvalCallback
from stable_baselines3 import DQN
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import VecMonitor, VecNormalize

import baselines
import sdenv
import training

FILE = Path(__file__).with_name("networks.py")
NETWORKS = runpy.run_path(str(FILE))
pytestmark = pytest.mark.usefixtures("cli")


def stepped(model, instance, see=lambda observation: observation):
    """The schedule that stable-baselines3's own `predict` gives."""
    env = sdenv.InsertionEnv(instances=[instance], max_orders=model.action_space.n)
    observation, _ = env.reset()
    for _ in range(instance.n_orders):
        masks = observation["mask"]
        action, _ = model.predict(see(observation), action_masks=masks, deterministic=True)
        observation, *_ = env.step(action)
    return env.schedule


@pytest.mark.parametrize("network", [None, "TwoLayers"])
def test_an_order_policy_trains_saves_and_is_a_method_at_any_size(network):
    envs = VecMonitor(training.InsertionVecEnv(8, n_orders=[5, 8]))
    own = {"network": NETWORKS.get(network)}
    model = MaskablePPO(training.OrderPolicy, envs, n_steps=16, policy_kwargs=own, seed=0)
    checks = MaskableEvalCallback(
        make_vec_env(lambda: sdenv.InsertionEnv(n_orders=8)), eval_freq=16
    )
    model.learn(128, checks)
    assert -2 < checks.last_mean_reward < -0.5 and model.ep_info_buffer
    model.save("model.zip")
    small, large = sdenv.generate(7), sdenv.generate(45)
    assert baselines.solve(small, model) == stepped(model, small)
    expected = baselines.solve(large, model)
    assert baselines.solve(large, MaskablePPO.load("model.zip")) == expected
    results = baselines.benchmark(
        large, [model, "model.zip"], "makespan", workers=2 if network else 1
    )
    assert list(results["value"]) == [expected.makespan] * 2
    assert baselines.solve(large, model, samples=30).makespan < expected.makespan


def test_other_models_are_padded_and_normalised():
    envs = VecNormalize(training.InsertionVecEnv(4, n_orders=9), norm_obs_keys=["orders", "global"])
    model = MaskablePPO("MultiInputPolicy", envs, n_steps=16, seed=0).learn(64)
    instance = sdenv.generate(7)
    assert baselines.solve(instance, model) == stepped(model, instance, envs.normalize_obs)
    assert baselines.solve(instance, DQN("MultiInputPolicy", envs, buffer_size=9)).complete
    with pytest.raises(sdenv.InputError, match="has 10 orders and this policy takes at most 9"):
        baselines.solve(sdenv.generate(10), model)


def test_a_normalised_order_policy_solves_at_any_size():
    envs = VecNormalize(training.InsertionVecEnv(4, n_orders=9), norm_obs_keys=["orders", "global"])
    model = MaskablePPO(training.OrderPolicy, envs, n_steps=16, seed=0).learn(64)
    for instance in sdenv.generate(9), sdenv.generate(6):
        assert baselines.solve(instance, model) == stepped(model, instance, envs.normalize_obs)

    # Rows whose means are 0 and 2, without variance, together have mean 1 and variance 1.
    rows = envs.obs_rms["orders"]
    rows.mean = np.stack([np.zeros(46), np.full(46, 2.0)])
    rows.var = np.zeros((2, 46))

    @baselines.policy(batched=True)
    def by_hand(observation):
        state = envs.obs_rms["global"]
        seen = {
            "orders": observation["orders"] - 1,
            "global": ((observation["global"] - state.mean) / np.sqrt(state.var + 1e-8)).clip(
                -10, 10
            ),
            "mask": observation["mask"],
        }
        return model.policy.actor({key: torch.tensor(x).float() for key, x in seen.items()})

    assert baselines.solve(sdenv.generate(25), model) == baselines.solve(
        sdenv.generate(25), by_hand
    )
