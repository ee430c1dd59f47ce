"""How good a policy is on generated instances that it never trains on."""

from itertools import groupby

import numpy as np

import baselines
from baselines.policies.agent import Agent
from baselines.policies.rollouts import generated
from sdenv.episodes.config import EnvConfig
from sdenv.instance import Instance, gap_offset
from sdenv.suites import members
from training.task import Task

_PER_SIZE = 162


class Validation:
    """Gaps are to the best of the seven rules on each instance: below zero beats them all."""

    def __init__(self, task: Task) -> None:
        self._config = config = task.config
        self._instances = sorted(_instances(task), key=lambda instance: instance.n_orders)
        goal, rules = config.objective, [*baselines.RULES, *["edd", "wspt"] * task.supply.wide]
        self._offsets = np.array([gap_offset(instance, goal) for instance in self._instances])
        values = np.array(
            [
                [
                    baselines.solve(instance, rule, goal, insertion=config.insertion).value(goal)
                    for rule in rules
                ]
                for instance in self._instances
            ]
        )
        self._reference = values[:, : len(baselines.RULES)].min(1)
        gaps = [self._mean_gap(column) for column in values.T]
        self.best_rule, self.best_rule_gap = rules[np.argmin(gaps)], min(gaps)

    def gap(self, policy: Agent) -> float:
        """The mean gap of one greedy pass, in percent."""
        goal, insertion, threads = (
            self._config.objective,
            self._config.insertion,
            self._config.threads,
        )
        values = [
            schedule.value(goal)
            for _, group in groupby(self._instances, lambda instance: instance.n_orders)
            for schedule in policy.solve_all(list(group), goal, insertion, threads)
        ]
        return self._mean_gap(np.array(values))

    def _mean_gap(self, values: np.ndarray) -> float:
        return float(
            100
            * (
                (values - self._reference) / np.maximum(self._reference + self._offsets, 1e-9)
            ).mean()
        )


def _instances(task: Task) -> list[Instance]:
    """The `validation` suite, or as many from the run's own distribution."""
    sizes = task.config.validation_sizes
    if not task.own_distribution:
        suite = members("wide-validation" if task.supply.wide else "validation")
        sizes = tuple(max(n, suite[0].cell.n) for n in sizes)
        return [member.draw() for member in suite if member.cell.n in sizes]
    found: list[Instance] = []
    for n in sizes:
        config = EnvConfig.of(**task.options(n))
        seeds = np.random.default_rng([n, 2**63]).integers(2**63, size=_PER_SIZE).tolist()
        if task.function:
            found += map(config.supply.draw, seeds)
            continue
        episodes = generated(config, np.array(seeds))
        found += map(episodes.instance, range(_PER_SIZE))
    return found
