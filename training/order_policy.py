"""A policy for stable-baselines3's MaskablePPO, with one scorer for all orders."""

from typing import Any

import torch
from gymnasium import spaces
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from stable_baselines3.common.type_aliases import Schedule
from torch import Tensor, nn

from sdenv.errors import InputError, brief
from sdenv.features import GLOBAL_FEATURES, ORDER_FEATURES
from training.network import Scorer, Standardiser, typical_features
from training.outside import Network, built, scores_of

_PAID = [GLOBAL_FEATURES["basic"].index(name) for name in ("progress", "value_pace")]


def view_of(space: spaces.Space[Any]) -> dict[str, Any]:
    """The environment's options that give this observation space."""
    if isinstance(space, spaces.Dict) and {"orders", "global", "mask"} <= space.keys():
        for features, names in ORDER_FEATURES.items():
            if (shape := space["orders"].shape) and shape[1:] == (len(names),):
                return {"features": features, "matrices": "setup" in space.keys()}  # noqa: SIM118
    raise InputError(f"the model does not take sdenv's observations, but {brief(space)}")


class _AsItComes(BaseFeaturesExtractor):
    def __init__(self, observation_space: Any) -> None:
        super().__init__(observation_space, features_dim=1)

    def forward(self, observation: dict[str, Tensor]) -> dict[str, Tensor]:
        mask = observation["mask"]
        if ((mask != 0) & (mask != 1)).any():
            raise InputError(
                "the mask is altered; VecNormalize needs norm_obs_keys=['orders', 'global']"
            )
        return {**observation, "mask": mask.bool()}


class _ActorCritic(nn.Module):
    def __init__(self, scorer: nn.Module, typical: tuple[Tensor, Tensor], dense: bool) -> None:
        super().__init__()
        self.scorer, self.dense = scorer, dense
        if not isinstance(scorer, Standardiser):
            self.usual = Standardiser().standardised(*typical)
        inputs = sum(features.shape[1] for features in typical)
        self.critic = nn.Sequential(
            nn.Linear(inputs, 64), nn.ReLU(), nn.Linear(64, 64), nn.ReLU(), nn.Linear(64, 1)
        )

    def forward(self, observation: dict[str, Tensor]) -> tuple[Tensor, Tensor]:
        return self.forward_actor(observation), self.forward_critic(observation)

    def forward_actor(self, observation: dict[str, Tensor]) -> Tensor:
        return scores_of(self.scorer, observation)

    def forward_critic(self, observation: dict[str, Tensor]) -> Tensor:
        usual = self.scorer if isinstance(self.scorer, Standardiser) else self.usual
        shares = observation["mask"] / observation["mask"].sum(1, keepdim=True).clamp(min=1)
        pooled = (shares[:, None] @ observation["orders"])[:, 0]
        orders = (pooled - usual.order_mean) / usual.order_spread
        state = (observation["global"] - usual.state_mean) / usual.state_spread
        value = self.critic(torch.cat([orders, state], 1))
        if not self.dense:
            return value
        # What has been paid is known, so only the final objective is left to estimate.
        progress, pace = (observation["global"][:, column, None] for column in _PAID)
        return value / 10 - 1 + (progress * pace / (1 - pace).clamp(min=0.01))


class OrderPolicy(MaskableActorCriticPolicy):
    """For `MaskablePPO`: one scorer shared by all orders, and a critic on their mean.

    No weight depends on the number of orders, so the model is a method at any size. Beside
    stable-baselines3's own, such as `optimizer_class`, `policy_kwargs` may hold:

    Args:
        network: A `torch.nn.Module` class of yours, in place of our scorer.
        width: Units in each of our scorer's two layers.
        dense: Whether rewards are the environment's default ones, of which the critic then knows
            the part already paid. Pass False with any others.
    """

    def __init__(
        self,
        *args: Any,
        network: Network | None = None,
        width: int = 32,
        dense: bool = True,
        **kwargs: Any,
    ) -> None:
        self._choices = {"network": network, "width": width, "dense": dense}
        super().__init__(*args, **{"features_extractor_class": _AsItComes, **kwargs})

    @property
    def scorer(self) -> nn.Module:
        return self.mlp_extractor.scorer  # type: ignore[return-value]

    def _build(self, lr_schedule: Schedule) -> None:
        choices: dict[str, Any] = self._choices
        orders, state = typical = typical_features(**view_of(self.observation_space))
        columns = orders.shape[1], state.shape[1]
        if choices["network"] is None:
            scorer: nn.Module = Scorer(*columns, choices["width"]).standardised(*typical)
        else:
            scorer = built(choices["network"], *columns)
        self.mlp_extractor = _ActorCritic(scorer, typical, choices["dense"])  # type: ignore[assignment]
        self.action_net, self.value_net = nn.Identity(), nn.Identity()  # type: ignore[assignment]
        settings = {"lr": lr_schedule(1), **self.optimizer_kwargs}
        self.optimizer = self.optimizer_class(self.parameters(), **settings)

    def _get_constructor_parameters(self) -> dict[str, Any]:
        return {**super()._get_constructor_parameters(), **self._choices}
