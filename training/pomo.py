"""REINFORCE with several rollouts of each instance as each other's baseline (Kwon et al., 2020)."""

import math
from itertools import count, islice

import numpy as np
import torch

from baselines.policies.agent import chosen
from baselines.policies.rollouts import generated, play, started, unfinished
from sdenv.episodes import Episodes, Observation
from sdenv.episodes.config import EnvConfig
from sdenv.errors import InputError
from sdenv.features import column_counts
from sdenv.instance import gap_offset, problem_kind
from sdenv.model.arrays import Array
from training.network import Scorer
from training.outside import MASKED, as_tensors, scores_of
from training.scorer_tape import ScorerTape
from training.soap import Soap
from training.task import Task

# Without delivery many plans have little or no tardiness, and the gap's whole divisor would hide
# the differences between them.
_OFFSET_WITHOUT_DELIVERY = 0.002


class Pomo:
    """The trainer. Each update plays a batch of episodes of one size to their ends."""

    def __init__(self, task: Task, steps: int) -> None:
        self._task = task
        self._config = task.config
        self.network = task.new_network(*column_counts(task.features)).to(task.config.device)
        self.scorer = self.network
        self.optimizer: torch.optim.Optimizer = Soap(self.network.parameters(), 0)
        self._sizes = [instance.n_orders for instance in task.instances] or task.config.sizes
        self._options: dict[int, EnvConfig] = {}

    def update(self, steps: int, learning_rate: float) -> int:
        """Learn from one batch, and return its number of environment steps."""
        config = self._config
        rng = np.random.default_rng([config.seed, steps])  # So a resumed run draws the same.
        episodes = self._start(int(rng.choice(self._sizes)), rng)
        torch.manual_seed(int(rng.integers(2**63)))  # For a network with dropout.
        sizes = episodes.views.records["n"]
        taken = int(sizes.sum())
        weight = -1 / math.sqrt(taken)  # Of the gain in the loss. The root keeps the noise alike.

        self.optimizer.zero_grad()
        is_ours = self._task.network_class is None and config.device == "cpu"
        if is_ours and isinstance(self.network, Scorer) and (sizes == sizes[0]).all():
            self._differentiate_by_hand(self.network, episodes, rng, weight)
        else:
            self._differentiate_by_torch(episodes, rng, weight)
        self.optimizer.param_groups[0]["lr"] = learning_rate
        self.optimizer.step()
        return taken

    def _differentiate_by_torch(
        self, episodes: Episodes, rng: np.random.Generator, weight: float
    ) -> None:
        """Play the episodes, and leave the gradient of the loss in the network's parameters.

        The gain is the picks' log-probabilities times their episodes' advantages, plus a bonus
        for the entropy of each step.
        """
        device = self._config.device
        # For each step: the episodes that took it, the log-probabilities of their picks, and the
        # sum of their entropies.
        rows = []
        picked = []
        entropies = []

        def sample(observation: Observation) -> Array:
            mask = observation["mask"] != 0
            inputs = as_tensors(observation, device)
            logits = scores_of(self.network, inputs).where(inputs["mask"], MASKED)
            log_odds = logits.log_softmax(1)
            picks = chosen(log_odds.detach().cpu().numpy(), mask, rng)
            rows.append(unfinished(episodes))
            picked.append(log_odds.gather(1, torch.from_numpy(picks).to(device)[:, None]))
            entropies.append(-(log_odds.exp() * log_odds).sum())
            return picks

        play(episodes, sample)
        likelihood = torch.cat(picked)[:, 0]
        advantages = self._advantages_of(episodes)[np.concatenate(rows)]
        gain = likelihood @ torch.from_numpy(advantages).to(likelihood)
        gain = gain + self._config.entropy * torch.stack(entropies).sum()
        (weight * gain).backward()

    def _differentiate_by_hand(
        self, scorer: Scorer, episodes: Episodes, rng: np.random.Generator, weight: float
    ) -> None:
        """Do the same for our scorer and episodes of one size, in far less time."""
        tape = ScorerTape(scorer.weights())
        views = episodes.views
        everyone = np.arange(episodes.count)
        steps = []
        while (left := int(views.mask[0].sum())) > 1:
            remaining = views.mask.nonzero()[1].reshape(-1, left)
            orders = views.order_features[everyone[:, None], remaining]
            scores = tape.scores(orders, views.global_features.copy())
            if not np.isfinite(scores).all():
                raise InputError("the scores are no longer finite; try a lower learning rate")
            picks = (scores + rng.gumbel(size=scores.shape)).argmax(1)
            steps.append((scores, picks))
            episodes.step(remaining[everyone, picks])
        episodes.step(views.mask.argmax(1))  # The last order is no choice.

        advantages = self._advantages_of(episodes).astype(np.float32)
        bonus = self._config.entropy
        slopes = [weight * _slopes(scores, picks, advantages, bonus) for scores, picks in steps]
        scorer.receive(tape.gradient(slopes))

    def _advantages_of(self, episodes: Episodes) -> Array:
        config = self._config
        values = episodes.views.records["objective"].reshape(-1, config.rollouts).copy()
        if config.objective == "tardiness":
            for group, first in enumerate(range(0, episodes.count, config.rollouts)):
                instance = episodes.instance(first)
                share = 1 if instance.delivers else _OFFSET_WITHOUT_DELIVERY
                values[group] += share * gap_offset(instance, "tardiness")
        return _advantages(values)

    def _start(self, n: int, rng: np.random.Generator) -> Episodes:
        """Start groups of rollouts on an instance each, of n orders unless a function decides."""
        task = self._task
        config = self._config
        if n not in self._options:
            pool = [instance for instance in task.instances if instance.n_orders == n]
            self._options[n] = EnvConfig.of(**task.options(n) | {"instances": pool or None})
        options = self._options[n]
        scored_per_episode = options.width**2 / 2
        groups = max(2, round(config.batch / scored_per_episode / config.rollouts))
        seeds = rng.integers(2**63, size=groups)
        if task.function:
            # All are of one kind, as the first is: one wide instance would slow the whole batch.
            drawn = map(options.supply.draw, count(int(seeds[0])))
            first = next(drawn)
            kind = problem_kind(first, config.objective)
            alike = (one for one in drawn if problem_kind(one, config.objective) == kind)
            instances = [first, *islice(alike, groups - 1)]
            each = [instance for instance in instances for _ in range(config.rollouts)]
            return started(each, config.threads, **task.view())
        return generated(options, np.repeat(seeds, config.rollouts), config.threads)


def _slopes(scores: Array, picks: Array, advantages: Array, entropy_weight: float) -> Array:
    """Return the slopes of one step's gain in its scores."""
    shifted = scores - scores.max(1, keepdims=True)
    log_odds = shifted - np.log(np.exp(shifted).sum(1, keepdims=True))
    odds = np.exp(log_odds)
    entropy = -(odds * log_odds).sum(1, keepdims=True)
    slopes = -odds * (advantages[:, None] + entropy_weight * (log_odds + entropy))
    slopes[np.arange(len(picks)), picks] += advantages
    return np.where(np.abs(slopes) < 1e-20, 0, slopes)  # Denormal numbers are very slow.


def _advantages(values: Array) -> Array:
    """Return how much better each rollout is than its instance's mean, on one scale for all."""
    logarithms = np.log(values + 1e-9)
    advantages = logarithms.mean(1, keepdims=True) - logarithms
    advantages /= advantages.std(1, keepdims=True) + 0.01
    return np.asarray(advantages.ravel() / (advantages.std() + 1e-9))
