"""The shipped policies, as methods."""

from functools import cache

import numpy as np

from baselines.policies.folder import load_policy
from baselines.policies.scorer_policy import LearnedPolicy
from sdenv.instance import Instance, problem_kind
from sdenv.model.traits import ProblemKind
from sdenv.schedule import Schedule

_loaded = cache(load_policy)


def policy_for(instance: Instance, objective: str) -> LearnedPolicy:
    """Return the shipped policy that was trained for this kind of problem."""
    kind = problem_kind(instance, objective)
    if kind == ProblemKind.CLASSIC:
        return _loaded(objective)
    if kind == ProblemKind.WIDE:
        return _loaded(f"generalist-{objective}")
    return _loaded(f"delivering-shop-{objective}" if instance.delivers else f"shop-{objective}")


def learned(
    instance: Instance, objective: str, insertion: str, samples: int, rng: np.random.Generator
) -> Schedule:
    """The shipped policy for the problem's kind: the paper's, a wide one, or a flow shop."""
    return policy_for(instance, objective).solve(instance, objective, insertion, samples, rng)


def generalist(
    instance: Instance, objective: str, insertion: str, samples: int, rng: np.random.Generator
) -> Schedule:
    """The policy trained on a broad mixture of problems."""
    return _loaded(f"generalist-{objective}").solve(instance, objective, insertion, samples, rng)
