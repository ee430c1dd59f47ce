"""The scorer that both trainers learn. `baselines.learned` is its NumPy twin."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import linear

from baselines.policies.rollouts import play
from sdenv.episodes import Episodes
from sdenv.episodes.config import EnvConfig
from sdenv.kernels.state import Array
from training.config import TrainConfig


class Scorer(nn.Module):
    """Scores each order from its features, the episode's, and the mean over the remaining orders.

    No weight depends on the number of orders.
    """

    order_mean: Tensor
    order_spread: Tensor
    state_mean: Tensor
    state_spread: Tensor

    def __init__(self, config: TrainConfig) -> None:
        super().__init__()
        orders, state = _typical_features(config)
        self.order = nn.Linear(orders.shape[1], config.width)
        self.state = nn.Linear(state.shape[1], config.width, bias=False)
        self.hidden = nn.Linear(config.width, config.width)
        self.context = nn.Linear(config.width, config.width, bias=False)
        self.score = nn.Linear(config.width, 1, bias=False)
        self.score.weight.data *= 0.1  # Starts near the uniform policy.
        for name, features in ("order", orders), ("state", state):
            self.register_buffer(f"{name}_mean", features.mean(0))
            self.register_buffer(f"{name}_spread", features.std(0) + 0.05)

    def forward(self, orders: Tensor, state: Tensor) -> Tensor:
        """From (episode, remaining order, column) and (episode, column), a score an order."""
        own, shared, bias = self._first_layer()
        hidden = linear(orders, own).add_(linear(state, shared, bias)[:, None]).relu_()
        context = linear(hidden.mean(1), self.context.weight, self.hidden.bias)
        return self._last_layers(hidden, context[:, None])

    def packed(self, orders: Tensor, state: Tensor, owner: Tensor) -> Tensor:
        """The same for episodes with unequal numbers left: a row an order, and its episode."""
        own, shared, bias = self._first_layer()
        hidden = (
            linear(orders, own).add_(linear(state, shared, bias).index_select(0, owner)).relu_()
        )
        context = linear(mean_by(hidden, owner, len(state)), self.context.weight, self.hidden.bias)
        return self._last_layers(hidden, context.index_select(0, owner))

    def weights(self) -> dict[str, Array]:
        """As a policy folder holds them."""
        first = dict(zip(("order", "state", "bias"), self._first_layer(), strict=True))
        second = {
            "hidden": self.hidden.weight,
            "context": self.context.weight,
            "hidden_bias": self.hidden.bias,
        }
        tensors = {**first, **second, "score": self.score.weight[0]}
        return {name: tensor.detach().cpu().numpy().copy() for name, tensor in tensors.items()}

    def _first_layer(self) -> tuple[Tensor, Tensor, Tensor]:
        """With the standardisation of the features folded in."""
        own, shared = self.order.weight / self.order_spread, self.state.weight / self.state_spread
        return own, shared, self.order.bias - own @ self.order_mean - shared @ self.state_mean

    def _last_layers(self, hidden: Tensor, context: Tensor) -> Tensor:
        hidden = linear(hidden, self.hidden.weight).add_(context).relu_()
        return linear(hidden, self.score.weight).squeeze(-1)


def mean_by(rows: Tensor, owner: Tensor, episodes: int) -> Tensor:
    sums = rows.new_zeros(episodes, rows.shape[1]).index_add_(0, owner, rows)
    return sums / owner.bincount(minlength=episodes).clamp(min=1)[:, None]


def _typical_features(config: TrainConfig) -> tuple[Tensor, Tensor]:
    """What random orderings see on generated instances."""
    episodes = Episodes(
        EnvConfig(config.objective, config.insertion, features=config.features), 512
    )
    for row in range(episodes.count):
        episodes.seed(row, row)
    episodes.order_restart(range(episodes.count))
    episodes.run()
    rng, seen = np.random.default_rng(0), []

    def choose(orders: Array, state: Array) -> Array:
        seen.append((torch.from_numpy(orders).flatten(0, 1), torch.from_numpy(state)))
        return rng.integers(orders.shape[1], size=len(orders))

    play(episodes, choose)
    return torch.cat([orders for orders, _ in seen]), torch.cat([state for _, state in seen])
