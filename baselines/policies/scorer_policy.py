"""Running a trained scorer of ours, without torch."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from baselines.policies import scorer
from baselines.policies.agent import Agent
from sdenv.episodes import Episodes, Observation
from sdenv.errors import InputError
from sdenv.model.arrays import Array
from sdenv.support.files import digest_of

_KEPT = 0.25  # The share of a shortlist that stays on it.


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
        return self.respond({"orders": orders, "global": state, "mask": np.ones(orders.shape[:2])})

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
        orders, state = (
            np.require(observation[key], np.float32, ["C", "W"]) for key in ("orders", "global")
        )
        mask, layers = np.require(observation["mask"], np.int8, ["C", "W"]), self._layers
        # A larger set of features begins with the smaller ones.
        fits = orders.shape[:-1] == mask.shape and state.shape[:-1] == mask.shape[:1]
        if not fits or orders.shape[-1] < len(layers.order) or state.shape[-1] < len(layers.state):
            raise InputError(
                f"the policy needs observations with features={self.features!r}; "
                f"these orders have shape {orders.shape[1:]}"
            )
        scores, best = np.zeros(mask.shape, np.float32), np.zeros(len(mask), np.int64)
        scorer.score(
            layers, orders, state, mask, scorer.scratch_for(layers, mask.shape[1]), scores, best
        )
        return scores

    def play(self, episodes: Episodes, on_step: Callable[[], None]) -> None:
        self.play_shortlist(episodes, episodes.config.width)

    def play_shortlist(
        self, episodes: Episodes, length: int, go_on: Callable[[], bool] | None = None
    ) -> None:
        """Greedy passes on fresh episodes of one size, reading the features where they lie.

        One episode may have a shorter `length`. Only so many orders are then on offer: the best
        few of the last step, and of the others the next in turn.
        """
        batch, layers, n = episodes.batch, self._layers, episodes.config.width
        orders = batch.order_rows.view(np.float32).reshape(episodes.count, n, -1)
        state = batch.global_rows.view(np.float32).reshape(episodes.count, -1)
        scratch, scores = scorer.scratch_for(layers, n), np.empty(batch.mask.shape, np.float32)
        offered, queue = np.arange(n), np.arange(0)
        for _ in range(n):
            if go_on is not None and not go_on():  # The episodes are left unfinished.
                return
            scorer.score(layers, orders, state, batch.mask, scratch, scores, batch.commands)
            if length < n:
                ranked = offered[np.argsort(-scores[0, offered], kind="stable")]
                kept = 1 + int(length * _KEPT)
                line = np.concatenate([ranked[:kept], queue, ranked[kept:]])
                offered, queue = line[1 : length + 1], line[length + 1 :]
                batch.commands[0], batch.mask[0] = line[0], 0  # The scorer breaks ties otherwise.
                batch.mask[0, line[: length + 1]] = 1
            episodes.run()

    @cached_property
    def _layers(self) -> scorer.Layers:
        return scorer.packed(self.weights)
