"""Our scorer's passes over a batch of episodes, and their gradient, written out in NumPy.

The scorer is so small that torch spends most of its time on building and walking a graph for each
step. The tests compare this with torch's own gradient.
"""

from typing import NamedTuple

import numpy as np

from sdenv.model.arrays import Array


class _Step(NamedTuple):
    """The inputs and activations of one step. The first axis is the episode."""

    orders: Array  # By episode, remaining order and feature.
    state: Array
    first: Array  # The first layer's output, by episode, remaining order and unit.
    mean: Array  # Its mean over the remaining orders.
    second: Array


class ScorerTape:
    """Scores with fixed weights, as a policy's folder holds them, and remembers each step."""

    def __init__(self, weights: dict[str, Array]) -> None:
        self._weights = weights
        self._steps: list[_Step] = []

    def scores(self, orders: Array, state: Array) -> Array:
        """Score the remaining orders, of which every episode must have as many."""
        weights = self._weights
        first = _times(orders, weights["order"].T)
        first += (state @ weights["state"].T + weights["bias"])[:, None]
        np.maximum(first, 0, out=first)
        mean = _sum_over_orders(first) / np.float32(orders.shape[1])
        second = _times(first, weights["hidden"].T)
        second += (mean @ weights["context"].T + weights["hidden_bias"])[:, None]
        np.maximum(second, 0, out=second)
        self._steps.append(_Step(orders, state, first, mean, second))
        return _times(second, weights["score"][:, None])[..., 0]

    def gradient(self, slopes: list[Array]) -> dict[str, Array]:
        """Return a function's gradient in the weights, from its slopes in each step's scores."""
        weights = self._weights
        total = {name: np.zeros_like(array) for name, array in weights.items()}
        for step, slope in zip(self._steps, slopes, strict=True):
            total["score"] += slope.ravel() @ _flat(step.second)

            # The last layer's weights are the same for all orders, so they are applied at the end.
            at_second = (step.second > 0) * slope[..., None]
            at_context = _sum_over_orders(at_second)
            total["hidden"] += _flat(at_second).T @ _flat(step.first)
            total["context"] += at_context.T @ step.mean
            total["hidden_bias"] += at_context.sum(0)

            scaled_hidden = weights["score"][:, None] * weights["hidden"]
            at_mean = (at_context * weights["score"]) @ weights["context"]
            at_first = _times(at_second, scaled_hidden)
            at_first += at_mean[:, None] / np.float32(slope.shape[1])
            at_first *= step.first > 0
            at_state = _sum_over_orders(at_first)
            total["order"] += _flat(at_first).T @ _flat(step.orders)
            total["state"] += at_state.T @ step.state
            total["bias"] += at_state.sum(0)
        total["hidden"] *= weights["score"][:, None]
        total["context"] *= weights["score"][:, None]
        total["hidden_bias"] *= weights["score"]
        return total


def _flat(array: Array) -> Array:
    return array.reshape(-1, array.shape[-1])


def _times(array: Array, matrix: Array) -> Array:
    """Multiply by a matrix in one product, where `@` would make one for each episode."""
    return (_flat(array) @ matrix).reshape(*array.shape[:-1], -1)


def _sum_over_orders(array: Array) -> Array:
    """A product is several times as quick as `sum` along a middle axis."""
    return np.ones(array.shape[1], np.float32) @ array
