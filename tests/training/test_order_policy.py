import gymnasium
import pytest
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.torch_layers import CombinedExtractor
from torch import nn

import baselines
import sdenv
import training

pytestmark = pytest.mark.usefixtures("cli")
CHOSEN = {"net_arch": {"pi": [24, 12, 6], "vf": [10]}, "activation_fn": nn.ELU}


def model_with(**policy_kwargs):
    envs = training.InsertionVecEnv(4, n_orders=6)
    return MaskablePPO(training.OrderPolicy, envs, n_steps=16, policy_kwargs=policy_kwargs, seed=0)


def midway(count, n):
    """A batch of observations in which the first two orders are placed, and some are padding."""
    envs = gymnasium.make_vec("sdenv/Insertion-v0", count, n_orders=[n - 1, n])
    envs.reset(seed=0)
    for order in range(2):
        observation, *_ = envs.step([order] * count)
    return {key: torch.as_tensor(rows) for key, rows in observation.items()}


def widths(network):
    return [layer.out_features for layer in network.modules() if isinstance(layer, nn.Linear)]


@pytest.mark.parametrize(
    ("net_arch", "scorer", "critic"),
    [
        ([20, 9], [20, 9, 1], [20, 9, 1]),
        ([7], [7, 1], [7, 1]),
        ([], [1], [1]),
        (CHOSEN["net_arch"], [24, 12, 6, 1], [10, 1]),
    ],
)
def test_net_arch_is_honoured(net_arch, scorer, critic):
    policy = model_with(net_arch=net_arch).learn(64).policy
    assert widths(policy.scorer) == scorer
    assert widths(policy.mlp_extractor.critic) == critic


def test_the_activation_and_the_initialisation_are_honoured():
    policy = model_with(activation_fn=nn.ELU, ortho_init=True).policy
    for network in policy.scorer, policy.mlp_extractor.critic:
        assert sum(isinstance(module, nn.ELU) for module in network.modules()) == 2
    weight = policy.mlp_extractor.critic[2].weight
    torch.testing.assert_close(weight @ weight.T, 2 * torch.eye(64), atol=1e-4, rtol=0)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"features_extractor_class": CombinedExtractor}, "as network"),
        ({"net_arch": {"qf": [8]}}, "net_arch 'qf'"),
        ({"net_arch": [8, 0]}, "width in net_arch"),
    ],
)
def test_what_cannot_be_honoured_is_refused(settings, message):
    with pytest.raises(sdenv.InputError, match=message):
        model_with(**settings)


def test_chosen_layers_are_saved_and_loaded():
    model = model_with(**CHOSEN)
    model.save("model.zip")
    model.policy.save("policy.pt")
    observation = midway(3, 9)
    for policy in MaskablePPO.load("model.zip").policy, training.OrderPolicy.load("policy.pt"):
        assert torch.equal(policy.actor(observation), model.policy.actor(observation))
    instance = sdenv.generate(20)
    assert baselines.solve(instance, "model.zip") == baselines.solve(instance, model)


@pytest.mark.parametrize("ignored", [CHOSEN, {"activation_fn": nn.Tanh}])
def test_a_model_whose_keywords_a_release_ignored_keeps_its_layers(ignored):
    model = model_with().learn(64)
    model.policy_kwargs = ignored
    model.save("old.zip")
    with pytest.warns(UserWarning, match="default layers"):
        loaded = MaskablePPO.load("old.zip", env=model.env)
    observation = midway(3, 9)
    assert torch.equal(loaded.policy.actor(observation), model.policy.actor(observation))
    loaded.learn(64)
    assert not torch.equal(loaded.policy.actor(observation), model.policy.actor(observation))


@pytest.mark.parametrize("deterministic", [False, True])
def test_predict_needs_no_masks(deterministic):
    model = model_with()
    env = sdenv.InsertionEnv(n_orders=[4, 6], strict=True)
    for seed in range(10):
        observation, _ = env.reset(seed=seed)
        while observation["mask"].any():
            action, _ = model.predict(observation, deterministic=deterministic)
            assert observation["mask"][action]
            observation, *_ = env.step(action)


@pytest.mark.parametrize("settings", [{}, CHOSEN], ids=["default", "chosen layers"])
def test_the_actor_exports_for_any_batch_and_size(settings):
    actor = model_with(**settings).policy.actor
    batch, n = torch.export.Dim("batch"), torch.export.Dim("n")
    shapes = {"orders": {0: batch, 1: n}, "global": {0: batch}, "mask": {0: batch, 1: n}}
    exported = torch.export.export(actor, (midway(4, 6),), dynamic_shapes=(shapes,)).module()
    for observation in midway(1, 30), midway(7, 11):
        torch.testing.assert_close(exported(observation), actor(observation))


def test_the_actor_compiles_once_for_all_sizes():
    graphs = []

    def backend(graph, inputs):
        graphs.append(graph)
        return graph

    actor = model_with().policy.actor
    compiled = torch.compile(actor, backend=backend, dynamic=True, fullgraph=True)
    for observation in midway(4, 6), midway(3, 30), midway(7, 11):
        torch.testing.assert_close(compiled(observation), actor(observation))
    assert len(graphs) == 1
