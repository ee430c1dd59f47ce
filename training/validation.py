"""How good a policy is on generated instances that it never trains on."""

from itertools import groupby

import numpy as np

import baselines
from baselines.policies.agent import Agent
from baselines.policies.rollouts import generated
from sdenv.episodes.config import EnvConfig
from sdenv.instance import Instance, gap_offset
from sdenv.model.arrays import Array
from sdenv.model.traits import ProblemKind
from sdenv.suites import members
from sdenv.support.threads import cores
from training.task import Task

_PER_SIZE = 162
_SUITES = {
    ProblemKind.CLASSIC: "validation",
    ProblemKind.WIDE: "wide-validation",
    ProblemKind.FLOW: "flow-validation",
}


class Validation:
    """Gaps are to the best of the seven rules on each instance: below zero beats them all."""

    def __init__(self, task: Task) -> None:
        self._config = task.config
        self._instances = sorted(_instances(task), key=lambda instance: instance.n_orders)
        objective = task.config.objective
        self._offsets = np.array([gap_offset(instance, objective) for instance in self._instances])
        rules = list(baselines.RULES)
        if task.supply.wide:
            rules += ["edd", "wspt"]
        values = {rule: self._values_of(rule) for rule in rules}
        self._reference = np.min([values[rule] for rule in baselines.RULES], axis=0)
        gaps = {rule: self._mean_gap(values[rule]) for rule in rules}
        self.best_rule = min(gaps, key=lambda rule: gaps[rule])
        self.best_rule_gap = gaps[self.best_rule]

    def gap(self, policy: Agent) -> float:
        """Return the mean gap of one greedy pass, in percent."""
        config = self._config
        schedules = []
        for _, alike in groupby(self._instances, lambda instance: instance.n_orders):
            # Training stands still meanwhile, so all the cores are free.
            schedules += policy.solve_all(list(alike), config.objective, config.insertion, cores())
        values = [schedule.value(config.objective) for schedule in schedules]
        return self._mean_gap(np.array(values))

    def _values_of(self, rule: str) -> Array:
        config = self._config
        schedules = [
            baselines.solve(instance, rule, config.objective, insertion=config.insertion)
            for instance in self._instances
        ]
        return np.array([schedule.value(config.objective) for schedule in schedules])

    def _mean_gap(self, values: Array) -> float:
        divisors = np.maximum(self._reference + self._offsets, 1e-9)
        return float(100 * ((values - self._reference) / divisors).mean())


def _instances(task: Task) -> list[Instance]:
    """Return the `validation` suite, or as many instances from the run's own distribution."""
    sizes = task.config.validation_sizes
    if not task.own_distribution:
        suite = members(_SUITES[task.supply.room.kind])
        smallest = suite[0].cell.n
        sizes = tuple(max(n, smallest) for n in sizes)
        return [member.draw() for member in suite if member.cell.n in sizes]
    found: list[Instance] = []
    for n in sizes:
        config = EnvConfig.of(**task.options(n))
        seeds = np.random.default_rng([n, 2**63]).integers(2**63, size=_PER_SIZE).tolist()
        if task.function:
            found += map(config.supply.draw, seeds)
        else:
            episodes = generated(config, np.array(seeds))
            found += map(episodes.instance, range(_PER_SIZE))
    return found
