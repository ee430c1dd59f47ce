"""What all policies share: choosing for one episode or many, sampling, and solving."""

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from baselines.policies.rollouts import play, started
from sdenv.episodes import Episodes, Observation
from sdenv.episodes.memory import rows_that_fit
from sdenv.errors import InputError, brief, whole
from sdenv.instance import Instance, problem_of
from sdenv.model.arrays import Array
from sdenv.schedule import Schedule

_BATCH_BYTES = 32 * 2**20  # Sampled results depend on this, since it splits the passes.


class Agent:
    """A policy. Call it on an observation, of one environment or of many, or use `solve`."""

    objective: Any = None  # What it was trained for, if that is known.
    insertion: Any = None
    temperature = 1.0  # Scores are divided by this when sampling.
    batched = True  # Whether a benchmark shows it many instances at once.
    digest: str | None = None  # Changes whenever its choices might.

    @property
    def options(self) -> dict[str, Any]:
        """Of the environment that it needs."""
        raise NotImplementedError

    def respond(self, observation: Observation) -> Array:
        """For a batch of unfinished episodes: an action each, or a score for each order."""
        raise NotImplementedError

    def __call__(self, observation: Observation) -> Any:
        single = np.ndim(observation["mask"]) == 1
        batch = {
            key: np.asarray(rows)[None if single else ...] for key, rows in observation.items()
        }
        # A vector environment ignores the action of a row that has just ended.
        live, actions = batch["mask"].any(1), np.zeros(len(batch["mask"]), np.int64)
        if live.any():
            actions[live] = self.choose({key: rows[live] for key, rows in batch.items()})
        return int(actions[0]) if single else actions

    def choose(self, observation: Observation, rng: np.random.Generator | None = None) -> Array:
        """The highest score, ties to the lowest order; or with `rng`, a draw by softmax."""
        mask = observation["mask"] != 0
        return chosen(self.respond(observation), mask, rng, self.temperature)

    def solve(
        self,
        instance: Instance,
        objective: str | None = None,
        insertion: str | None = None,
        samples: int = 1,
        rng: np.random.Generator | None = None,
    ) -> Schedule:
        """The best of one greedy pass and `samples - 1` sampled ones."""
        objective, insertion = (
            objective or self.objective or "makespan",
            insertion or self.insertion or "full",
        )
        left, passes = (
            whole("samples", samples, 1) - 1,
            self.solve_all([instance], objective, insertion),
        )
        while left and self.gives_scores:
            count, rng = min(left, self._most(instance)), rng or np.random.default_rng(0)
            episodes = started(
                [instance] * count, objective=objective, insertion=insertion, **self.options
            )
            passes.append(
                episodes.schedule(int(play(episodes, partial(self.choose, rng=rng)).argmin()))
            )
            left -= count
        return min(passes, key=lambda schedule: schedule.value(objective))

    def solve_all(
        self,
        instances: Sequence[Instance],
        objective: str,
        insertion: str,
        threads: int = 1,
        on_step: Callable[[], None] = lambda: None,
    ) -> list[Schedule]:
        """A greedy pass on each of these instances, which have one size."""
        self.warn_if_unlike(objective, insertion)
        most, schedules = self._most(instances[0]), list[Schedule]()
        for start in range(0, len(instances), most):
            part = instances[start : start + most]
            episodes = started(
                part, threads, objective=objective, insertion=insertion, **self.options
            )
            self.play(episodes, on_step)
            schedules += map(episodes.schedule, range(len(part)))
        return schedules

    def play(self, episodes: Episodes, on_step: Callable[[], None]) -> None:
        play(episodes, self.choose, on_step)

    @property
    def gives_scores(self) -> bool:
        return True

    def warn_if_unlike(self, objective: str, insertion: str) -> None:
        for trained, asked in (self.objective, objective), (self.insertion, insertion):
            if trained not in (None, asked):
                what = "" if trained == self.objective else " insertion"
                warnings.warn(
                    f"a policy trained for {trained}{what} is used for {asked}", stacklevel=1
                )

    def _most(self, instance: Instance) -> int:
        width = self.options.get("max_orders") or problem_of(instance).n
        if instance.n_orders > width:
            raise InputError(
                f"the instance has {instance.n_orders} orders and this policy takes at most {width}"
            )
        return max(1, rows_that_fit(width, _BATCH_BYTES))


def chosen(
    answer: Array, mask: Array, rng: np.random.Generator | None = None, temperature: float = 1
) -> Array:
    """Checked actions, from actions or from scores."""
    if answer.shape == mask.shape[:1] and answer.dtype.kind in "iu":
        for wrong, why in (
            (
                (answer < 0) | (answer >= mask.shape[1]),
                f"not an order from 0 to {mask.shape[1] - 1}",
            ),
            (
                ~mask[np.arange(len(mask)), answer % mask.shape[1]],
                "masked: that order is placed already, or is padding",
            ),
        ):
            if wrong.any():
                raise InputError(f"action {answer[wrong][0]} is {why}")
        return answer
    if answer.shape != mask.shape or answer.dtype.kind not in "biuf":
        raise InputError(
            f"a policy gives a whole action or {mask.shape[1]} scores for each of its "
            f"{len(mask)} episode(s), not {brief(answer)} of shape {answer.shape}"
        )
    scores = answer[mask]
    if np.isnan(scores).any():
        raise InputError(f"the score of order {np.nonzero(mask)[1][np.isnan(scores)][0]} is NaN")
    if rng is not None and len(scores) > len(mask):
        scores = scores / temperature + rng.gumbel(size=len(scores))
    full = np.full(mask.shape, -np.inf)
    full[mask] = np.maximum(scores, -np.finfo(np.float64).max)  # Even -inf beats a placed order.
    return full.argmax(1)


def as_numpy(answer: Any) -> Array:
    return np.asarray(answer.detach().cpu() if hasattr(answer, "detach") else answer)
