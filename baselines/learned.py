"""Running a trained policy, with NumPy alone."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from baselines.policies.rollouts import Chooser, play, started
from sdenv.episodes import Observation, rows_that_fit
from sdenv.errors import InputError, whole
from sdenv.instance import Instance
from sdenv.kernels.state import Array
from sdenv.schedule import Schedule

_SAMPLING_BYTES = 32 * 2**20


@dataclass(frozen=True, eq=False)
class LearnedPolicy:
    """A scorer shared by all orders. Call it on an observation for an action, or use `solve`."""

    weights: dict[str, Array]
    objective: str
    insertion: str
    features: str
    temperature: float  # Scores are divided by this when sampling.
    training: dict[str, Any]  # How it was made.

    def scores(self, orders: Array, state: Array) -> Array:
        """From (episode, remaining order, column) and (episode, column), a score an order."""
        weights = self.weights
        hidden = _layer(orders, weights["order"], state @ weights["state"].T + weights["bias"])
        context = hidden.mean(1) @ weights["context"].T + weights["hidden_bias"]
        return np.asarray(_layer(hidden, weights["hidden"], context) @ weights["score"])

    def __call__(self, observation: Observation) -> int:
        remaining, orders = np.flatnonzero(observation["mask"]), observation["orders"]
        if orders.ndim != 2 or orders.shape[1] != self.weights["order"].shape[1]:
            raise InputError(
                f"the policy needs one observation with features={self.features!r}; "
                f"these orders have shape {orders.shape}"
            )
        if not len(remaining):  # A vector environment ignores the action after an ending.
            return 0
        return int(remaining[self.greedy(orders[None, remaining], observation["global"][None])[0]])

    def greedy(self, orders: Array, state: Array) -> Array:
        return np.asarray(self.scores(orders, state).argmax(1))

    def sampler(self, rng: np.random.Generator) -> Chooser:
        def choose(orders: Array, state: Array) -> Array:
            scores = self.scores(orders, state) / self.temperature
            return np.asarray((scores + rng.gumbel(size=scores.shape)).argmax(1))

        return choose

    def solve(
        self,
        instance: Instance,
        objective: str | None = None,
        insertion: str | None = None,
        samples: int = 1,
        rng: np.random.Generator | None = None,
    ) -> Schedule:
        """The best of one greedy pass and `samples - 1` sampled ones."""
        objective, insertion = objective or self.objective, insertion or self.insertion
        self.warn_if_unlike(objective, insertion)
        left, choose = whole("samples", samples, 1), self.greedy
        most, passes = max(1, rows_that_fit(instance.n_orders, _SAMPLING_BYTES)), list[Schedule]()
        while left:
            count = min(left, most) if passes else 1
            episodes = started(
                [instance] * count, objective=objective, insertion=insertion, features=self.features
            )
            passes.append(episodes.schedule(int(play(episodes, choose).argmin())))
            if left := left - count:
                rng = rng or np.random.default_rng(0)
                choose = self.sampler(rng)  # type: ignore[assignment]
        return min(passes, key=lambda schedule: schedule.value(objective))

    def warn_if_unlike(self, objective: str, insertion: str) -> None:
        for trained, asked in (self.objective, objective), (self.insertion, insertion):
            if trained != asked:
                what = "" if trained == self.objective else " insertion"
                warnings.warn(
                    f"a policy trained for {trained}{what} is used for {asked}", stacklevel=1
                )


def _layer(orders: Array, weight: Array, shared: Array) -> Array:
    episodes, count, _ = orders.shape
    out = (orders.reshape(episodes * count, -1) @ weight.T).reshape(episodes, count, -1)
    out += shared[:, None]
    return np.asarray(np.maximum(out, 0, out=out))
