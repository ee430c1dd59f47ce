"""Running a trained scorer of ours, with NumPy alone."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from baselines.policies.agent import Agent
from sdenv.episodes import Observation
from sdenv.errors import InputError
from sdenv.kernels.state import Array
from sdenv.support.files import digest_of


@dataclass(frozen=True, eq=False)
class LearnedPolicy(Agent):
    """A scorer shared by all orders. Call it on an observation for an action, or use `solve`."""

    weights: dict[str, Array]
    objective: str = field()  # Each `field()` keeps a default of `Agent` from applying.
    insertion: str = field()
    features: str = field()
    temperature: float = field()  # Scores are divided by this when sampling.
    training: dict[str, Any] = field()  # How it was made.

    batched = False  # Its rows then have the time of one pass.

    @property
    def options(self) -> dict[str, Any]:
        return {"features": self.features}

    @property
    def digest(self) -> str:  # type: ignore[override]
        weights = (self.weights[name].tobytes() for name in sorted(self.weights))
        return digest_of(*weights, str(self.temperature))

    def scores(self, orders: Array, state: Array) -> Array:
        """From (episode, remaining order, column) and (episode, column), a score an order."""
        weights = self.weights
        hidden = _layer(orders, weights["order"], state @ weights["state"].T + weights["bias"])
        context = hidden.mean(1) @ weights["context"].T + weights["hidden_bias"]
        return np.asarray(_layer(hidden, weights["hidden"], context) @ weights["score"])

    def greedy(self, orders: Array, state: Array) -> Array:
        """For each episode, the index of the highest of `scores`."""
        return np.asarray(self.scores(orders, state).argmax(1))

    def sampler(self, rng: np.random.Generator) -> Callable[[Array, Array], Array]:
        """As `greedy`, but drawing by softmax."""

        def choose(orders: Array, state: Array) -> Array:
            scores = self.scores(orders, state) / self.temperature
            return np.asarray((scores + rng.gumbel(size=scores.shape)).argmax(1))

        return choose

    def respond(self, observation: Observation) -> Array:
        orders, mask = observation["orders"], observation["mask"] != 0
        if orders.ndim != 3 or orders.shape[2] != self.weights["order"].shape[1]:
            raise InputError(
                f"the policy needs observations with features={self.features!r}; "
                f"these orders have shape {orders.shape[1:]}"
            )
        counts, scores = mask.sum(1), np.zeros(mask.shape, np.float32)
        for count in set(counts.tolist()):
            rows = counts == count
            part = mask & rows[:, None]
            remaining = orders[part].reshape(-1, count, orders.shape[2])
            scores[part] = self.scores(remaining, observation["global"][rows]).ravel()
        return scores


def _layer(orders: Array, weight: Array, shared: Array) -> Array:
    episodes, count, _ = orders.shape
    out = (orders.reshape(episodes * count, -1) @ weight.T).reshape(episodes, count, -1)
    out += shared[:, None]
    return np.asarray(np.maximum(out, 0, out=out))
