"""A policy for stable-baselines3's MaskablePPO, with one scorer for all orders."""

import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import torch
from gymnasium import spaces
from sb3_contrib.common.maskable.distributions import (
    MaskableCategorical,
    MaskableCategoricalDistribution,
)
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from stable_baselines3.common.type_aliases import Schedule
from torch import Tensor, nn

from sdenv.errors import InputError, brief, choose, whole
from sdenv.features import ORDER_FEATURES
from training.actor_critic import Actor, ActorCritic, LayeredScorer
from training.network import Scorer, is_capturing, typical_features
from training.outside import Network, built

NetArch = list[int] | dict[str, list[int]]
_CRITIC_WIDTHS = [64, 64]
# An entry of the state that only a policy with `net_arch` or `activation_fn` has.
_CHOSEN_LAYERS = "chosen_layers"
# What `policy.save` wrote up to sdenv 0.2.0 when the user had chosen nothing.
_UNCHOSEN = {"pi": [64, 64], "vf": [64, 64]}, nn.Tanh
_ActorCritic = ActorCritic  # A policy that was pickled whole refers to this name.


def view_of(space: spaces.Space[Any]) -> dict[str, Any]:
    """Return the environment's options that give this observation space."""
    if isinstance(space, spaces.Dict) and {"orders", "global", "mask"} <= space.keys():
        shape = space["orders"].shape or ()
        for features, names in ORDER_FEATURES.items():
            if shape[1:] == (len(names),):
                return {"features": features, "matrices": "setup" in space.spaces}
    raise InputError(f"the model does not take sdenv's observations, but {brief(space)}")


class _AsItComes(BaseFeaturesExtractor):
    """Passes the observation on, with the mask as booleans. Saved policies refer to this name."""

    def __init__(self, observation_space: Any) -> None:
        super().__init__(observation_space, features_dim=1)

    def forward(self, observation: dict[str, Tensor]) -> dict[str, Tensor]:
        mask = observation["mask"]
        if not is_capturing() and ((mask != 0) & (mask != 1)).any():
            raise InputError(
                "the mask is altered; VecNormalize needs norm_obs_keys=['orders', 'global']"
            )
        return {**observation, "mask": mask.bool()}


class _Widths(NamedTuple):
    """The units in each hidden layer."""

    scorer: list[int]
    critic: list[int]


def _widths_of(net_arch: NetArch) -> _Widths:
    """Read `net_arch` as stable-baselines3 does."""
    if isinstance(net_arch, Mapping):
        for key in net_arch:
            choose("key of net_arch", key, ("pi", "vf"))
        widths = _Widths(list(net_arch.get("pi", [])), list(net_arch.get("vf", [])))
    elif isinstance(net_arch, list | tuple):
        widths = _Widths(list(net_arch), list(net_arch))
    else:
        raise InputError(f"net_arch must be a list or a dict of lists, not {brief(net_arch)}")
    for width in widths.scorer + widths.critic:
        whole("each width in net_arch", width, 1)
    return widths


class OrderPolicy(MaskableActorCriticPolicy):
    """For `MaskablePPO`: one scorer shared by all orders, and a critic on their mean.

    No weight depends on the number of orders, so the model is a method at any size. It reads the
    mask from the observation, and never picks a placed order. Beside stable-baselines3's others,
    such as `optimizer_class`, `policy_kwargs` may hold:

    Args:
        net_arch: The hidden layers of the scorer and the critic: one list of widths for both, or
            `{"pi": [...], "vf": [...]}`.
        activation_fn: The class of their activation; ReLU by default.
        ortho_init: Whether their weights start orthogonal.
        network: A `torch.nn.Module` class of yours, in place of our scorer. The three arguments
            above then apply to the critic alone.
        width: Units in each of our scorer's two layers, if there is no `net_arch`.
        dense: Whether rewards are the environment's default ones, of which the critic then knows
            the part already paid. Pass False with any others.
    """

    def __init__(
        self,
        observation_space: spaces.Space[Any],
        action_space: spaces.Space[Any],
        lr_schedule: Schedule,
        net_arch: NetArch | None = None,
        activation_fn: type[nn.Module] | None = None,
        ortho_init: bool = False,
        features_extractor_class: type[BaseFeaturesExtractor] = _AsItComes,
        *args: Any,
        network: Network | None = None,
        width: int = 32,
        dense: bool = True,
        **kwargs: Any,
    ) -> None:
        if features_extractor_class.__module__.startswith("stable_baselines3."):
            raise InputError(
                f"features_extractor_class={features_extractor_class.__name__} would flatten the "
                "orders, which OrderPolicy scores one by one; give a class of yours as network"
            )
        if isinstance(net_arch, list) and net_arch and isinstance(net_arch[0], dict):
            net_arch = net_arch[0]  # The form of stable-baselines3 before 1.8.
        self._choices: dict[str, Any] = {
            "net_arch": net_arch,
            "activation_fn": activation_fn,
            "network": network,
            "width": width,
            "dense": dense,
        }
        super().__init__(
            observation_space,
            action_space,
            lr_schedule,
            net_arch,
            activation_fn or nn.ReLU,
            ortho_init,
            features_extractor_class,
            *args,
            **kwargs,
        )

    @property
    def scorer(self) -> nn.Module:
        return self.mlp_extractor.scorer  # type: ignore[return-value]

    @property
    def actor(self) -> nn.Module:
        """A module from a batch of observations to logits, to export or compile at any size."""
        return Actor(self.scorer).train(self.training)

    def load_state_dict(self, state_dict: Mapping[str, Any], *args: Any, **kwargs: Any) -> Any:
        # Up to 0.2.0, a model was saved with `net_arch` and `activation_fn` but built without.
        if hasattr(self, _CHOSEN_LAYERS) and _CHOSEN_LAYERS not in state_dict:
            self._return_to_default_layers()
        return super().load_state_dict(state_dict, *args, **kwargs)

    def _return_to_default_layers(self) -> None:
        if (self._choices["net_arch"], self._choices["activation_fn"]) != _UNCHOSEN:
            warnings.warn(
                "these weights were trained without net_arch and activation_fn, which sdenv "
                "ignored up to 0.2.0; the policy takes the default layers, which they fit",
                stacklevel=3,
            )
        device = self.device
        learning_rate = self.optimizer.param_groups[0]["lr"]
        self._choices.update(net_arch=None, activation_fn=None)
        self.activation_fn = nn.ReLU
        delattr(self, _CHOSEN_LAYERS)
        self._build(lambda _: learning_rate)
        self.to(device)

    def _build(self, lr_schedule: Schedule) -> None:
        choices = self._choices
        if choices["net_arch"] is None:
            widths = _Widths([choices["width"]] * 2, _CRITIC_WIDTHS)
        else:
            widths = _widths_of(choices["net_arch"])
        self.net_arch = {"pi": widths.scorer, "vf": widths.critic}
        layers_chosen = choices["net_arch"] is not None or choices["activation_fn"] is not None
        if layers_chosen:
            self.register_buffer(_CHOSEN_LAYERS, torch.ones(()))

        view = view_of(self.observation_space)
        if view["features"] == "flow":  # The paper's problem would show few of those features.
            view |= {"stages": [1, 5, 10], "delivery": [False, True], "setups": [False, True]}
        typical = typical_features(**view)
        columns = typical.orders.shape[1], typical.state.shape[1]
        scorer: nn.Module
        if choices["network"] is not None:
            scorer = built(choices["network"], *columns)
        elif layers_chosen:
            scorer = LayeredScorer(sum(columns), widths.scorer, self.activation_fn)
            scorer.standardised(*typical)
        else:
            scorer = Scorer(*columns, choices["width"]).standardised(*typical)
        networks = ActorCritic(scorer, typical, choices["dense"], widths.critic, self.activation_fn)
        if self.ortho_init:
            self._make_orthogonal(networks.critic, last_gain=1)
            if choices["network"] is None:
                self._make_orthogonal(scorer, last_gain=0.01)

        # The two networks give logits and values themselves, so the usual heads do nothing.
        self.mlp_extractor = networks  # type: ignore[assignment]
        self.action_net = nn.Identity()
        self.value_net = nn.Identity()  # type: ignore[assignment]
        settings = {"lr": lr_schedule(1), **self.optimizer_kwargs}
        self.optimizer = self.optimizer_class(self.parameters(), **settings)

    def _make_orthogonal(self, network: nn.Module, last_gain: float) -> None:
        """Initialise a network's layers with the gains that stable-baselines3 uses."""
        network.apply(partial(self.init_weights, gain=2**0.5))
        layers = [module for module in network.modules() if isinstance(module, nn.Linear)]
        self.init_weights(layers[-1], gain=last_gain)

    def _get_action_dist_from_latent(self, latent_pi: Tensor) -> MaskableCategoricalDistribution:
        """Make a distribution over as many orders as there are logits."""
        actions = MaskableCategoricalDistribution(latent_pi.shape[1])
        validate = False if is_capturing() else None
        actions.distribution = MaskableCategorical(logits=latent_pi, validate_args=validate)
        return actions

    def _get_constructor_parameters(self) -> dict[str, Any]:
        return {**super()._get_constructor_parameters(), **self._choices}
