"""How good a policy is on the generated `validation` suite."""

import numpy as np

import baselines
from baselines.learned import LearnedPolicy
from baselines.policies.rollouts import play, started
from sdenv.suites import members
from training.config import TrainConfig


class Validation:
    """Gaps are to the best of the seven rules on each instance: below zero beats them all."""

    def __init__(self, config: TrainConfig) -> None:
        self._config = config
        self._by_size = [
            [member.draw() for member in members("validation") if member.cell.n == n]
            for n in config.validation_sizes
        ]
        goal = config.objective
        values = np.array(
            [
                [
                    baselines.solve(instance, rule, goal, insertion=config.insertion).value(goal)
                    for rule in baselines.RULES
                ]
                for instances in self._by_size
                for instance in instances
            ]
        )
        self._reference = values.min(1)
        gaps = 100 * (values / self._reference[:, None] - 1).mean(0)
        self.best_rule, self.best_rule_gap = list(baselines.RULES)[gaps.argmin()], float(gaps.min())

    def gap(self, policy: LearnedPolicy) -> float:
        """The mean gap of one greedy pass, in percent."""
        options = {
            name: getattr(self._config, name) for name in ("objective", "insertion", "features")
        }
        values = [
            play(started(group, self._config.threads, **options), policy.greedy)
            for group in self._by_size
        ]
        return float(100 * (np.concatenate(values) / self._reference - 1).mean())
