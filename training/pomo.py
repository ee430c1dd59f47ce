"""REINFORCE with several rollouts of each instance as each other's baseline (Kwon et al., 2020)."""

import math

import numpy as np
import torch

from baselines.policies.rollouts import play
from sdenv.episodes import Episodes
from sdenv.episodes.config import EnvConfig
from sdenv.instance import Instance
from sdenv.kernels.state import Array
from training.config import TrainConfig
from training.network import Scorer
from training.soap import Soap


class Pomo:
    def __init__(self, config: TrainConfig, instances: list[Instance], steps: int) -> None:
        self.config = config
        self.scorer = Scorer(config).to(config.device)
        self.network: torch.nn.Module = self.scorer
        self.optimizer: torch.optim.Optimizer = Soap(self.scorer.parameters(), config.learning_rate)
        self._instances = instances
        self._sizes = [instance.n_orders for instance in instances] or config.sizes
        self._episodes: dict[int, Episodes] = {}

    def update(self, steps: int, learning_rate: float) -> int:
        """Learn from one batch of one size, and return its number of environment steps."""
        config = self.config
        rng = np.random.default_rng([config.seed, steps])  # So a resumed run draws the same.
        episodes = self._start(int(rng.choice(self._sizes)), rng)
        chosen, entropies = [], []

        def sample(orders: Array, state: Array) -> Array:
            inputs = (torch.from_numpy(array).to(config.device) for array in (orders, state))
            log_odds = self.scorer(*inputs).log_softmax(1)
            picks = (log_odds.detach().cpu().numpy() + rng.gumbel(size=log_odds.shape)).argmax(1)
            chosen.append(log_odds.gather(1, torch.from_numpy(picks).to(config.device)[:, None]))
            entropies.append(-(log_odds.exp() * log_odds).sum())
            return np.asarray(picks)

        values = play(episodes, sample).reshape(-1, config.rollouts)
        likelihood = torch.cat(chosen, 1).sum(1)
        gain = likelihood @ torch.from_numpy(_advantages(values)).to(likelihood)
        gain = gain + config.entropy * torch.stack(entropies).sum()
        taken = episodes.count * episodes.config.width

        self.optimizer.zero_grad()
        (-gain / math.sqrt(taken)).backward()  # The root keeps the noise alike at every size.
        self.optimizer.param_groups[0]["lr"] = learning_rate
        self.optimizer.step()
        return taken

    def _start(self, n: int, rng: np.random.Generator) -> Episodes:
        config = self.config
        if n not in self._episodes:
            pool = [instance for instance in self._instances if instance.n_orders == n]
            source = {"instances": pool} if pool else {"n_orders": n}
            options = EnvConfig(
                config.objective, config.insertion, features=config.features, **source
            )
            groups = max(2, round(config.batch / (n * n / 2) / config.rollouts))
            self._episodes[n] = Episodes(options, groups * config.rollouts, config.threads)
        episodes = self._episodes[n]
        # Rows with the same stream draw the same instance.
        seeds = rng.integers(2**63, size=episodes.count // config.rollouts)
        episodes.batch.streams[:, 0, 0] = np.repeat(seeds, config.rollouts)
        episodes.order_restart(range(episodes.count))
        episodes.run()
        return episodes


def _advantages(values: Array) -> Array:
    """How much better each rollout is than its instance's mean, on a like scale for all."""
    logarithms = np.log(values + 1e-9)
    advantages = logarithms.mean(1, keepdims=True) - logarithms
    advantages /= advantages.std(1, keepdims=True) + 0.01
    return np.asarray(advantages.ravel() / (advantages.std() + 1e-9))
