"""The networks inside `OrderPolicy`."""

from collections.abc import Sequence

import torch
from stable_baselines3.common.torch_layers import create_mlp
from torch import Tensor, nn

from sdenv.features import GLOBAL_FEATURES
from training.network import Standardiser, TypicalFeatures, mean_over_remaining
from training.outside import MASKED, scores_of

_PROGRESS = GLOBAL_FEATURES["basic"].index("progress")
_VALUE_PACE = GLOBAL_FEATURES["basic"].index("value_pace")


class LayeredScorer(Standardiser):
    """A scorer like ours, with the layers and the activation that the user asks for.

    Each order goes through the same layers. The one after the first also sees the mean of the
    first over the remaining orders.
    """

    def __init__(self, inputs: int, widths: Sequence[int], activation: type[nn.Module]) -> None:
        super().__init__()
        self.first = nn.Sequential(*create_mlp(inputs, 0, list(widths[:1]), activation))
        first_width = widths[0] if widths else inputs
        self.rest = nn.Sequential(*create_mlp(2 * first_width, 1, list(widths[1:]), activation))

    def forward(self, observation: dict[str, Tensor]) -> Tensor:
        orders = self.standard_orders(observation["orders"])
        state = self.standard_state(observation["global"])
        state = state[:, None].expand(-1, orders.shape[1], -1)
        hidden = self.first(torch.cat([orders, state], 2))
        context = mean_over_remaining(hidden, observation["mask"])[:, None].expand_as(hidden)
        return self.rest(torch.cat([hidden, context], 2))[..., 0]


class Actor(nn.Module):
    """From an observation to a logit for each order. Those that do not remain get -1e9."""

    def __init__(self, scorer: nn.Module) -> None:
        super().__init__()
        self.scorer = scorer

    def forward(self, observation: dict[str, Tensor]) -> Tensor:
        return _logits(self.scorer, {**observation, "mask": observation["mask"].bool()})


class ActorCritic(nn.Module):
    """A scorer for the orders, and a critic on their mean and the global features."""

    def __init__(
        self,
        scorer: nn.Module,
        typical: TypicalFeatures,
        dense: bool,
        critic_widths: Sequence[int],
        activation: type[nn.Module],
    ) -> None:
        super().__init__()
        self.scorer = scorer
        self.dense = dense
        if not isinstance(scorer, Standardiser):
            self.usual = Standardiser().standardised(*typical)
        inputs = typical.orders.shape[1] + typical.state.shape[1]
        self.critic = nn.Sequential(*create_mlp(inputs, 1, list(critic_widths), activation))

    def forward(self, observation: dict[str, Tensor]) -> tuple[Tensor, Tensor]:
        return self.forward_actor(observation), self.forward_critic(observation)

    def forward_actor(self, observation: dict[str, Tensor]) -> Tensor:
        return _logits(self.scorer, observation)

    def forward_critic(self, observation: dict[str, Tensor]) -> Tensor:
        usual = self.scorer if isinstance(self.scorer, Standardiser) else self.usual
        mean_order = mean_over_remaining(observation["orders"], observation["mask"])
        state = observation["global"]
        inputs = [usual.standard_orders(mean_order), usual.standard_state(state)]
        value = self.critic(torch.cat(inputs, 1))
        if not self.dense:
            return value
        # What has been paid is known, so only the final objective is left to estimate.
        progress = state[:, _PROGRESS, None]
        pace = state[:, _VALUE_PACE, None]
        paid = progress * pace / (1 - pace).clamp(min=0.01)
        return value / 10 - 1 + paid


def _logits(scorer: nn.Module, observation: dict[str, Tensor]) -> Tensor:
    return scores_of(scorer, observation).where(observation["mask"], MASKED)
