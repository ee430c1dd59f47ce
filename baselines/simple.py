"""Simple methods that are stronger than any one of the paper's rules, or a check on them."""

from collections.abc import Callable, Iterable

import numpy as np

from baselines.policies.rollouts import started
from baselines.rules import RULES
from sdenv.construction import construct
from sdenv.instance import Instance
from sdenv.model.arrays import Array
from sdenv.schedule import Schedule, value_in_ticks


def best_of_seven(instance: Instance, objective: str, insertion: str) -> Schedule:
    """The best of the seven rules on this instance."""
    return _best(instance, (rule(instance) for rule in RULES.values()), objective, insertion)


def random(
    instance: Instance, objective: str, insertion: str, samples: int, rng: np.random.Generator
) -> Schedule:
    """The best of `samples` random orderings."""
    orderings = (rng.permutation(instance.n_orders) for _ in range(samples))
    return _best(instance, orderings, objective, insertion)


def cheapest(instance: Instance, objective: str, insertion: str) -> Schedule:
    """Next, the order whose insertion raises the objective least."""
    return _by_rise(instance, objective, insertion, np.argmin)


def costliest(instance: Instance, objective: str, insertion: str) -> Schedule:
    """Next, the order whose insertion raises the objective most."""
    return _by_rise(instance, objective, insertion, np.argmax)


def _best(
    instance: Instance, orderings: Iterable[Iterable[int]], objective: str, insertion: str
) -> Schedule:
    schedules = (construct(instance, ordering, objective, insertion) for ordering in orderings)
    return min(schedules, key=lambda schedule: value_in_ticks(schedule, objective))


def _by_rise(
    instance: Instance, objective: str, insertion: str, pick: Callable[[Array], np.intp]
) -> Schedule:
    episodes = started([instance], objective=objective, insertion=insertion, features="lookahead")
    views = episodes.views
    for _ in range(instance.n_orders):
        remaining = np.flatnonzero(views.mask[0])
        # These are the exact rises. The feature's rounding would make ties.
        episodes.step_single(remaining[pick(views.rises[0, remaining])])
    return episodes.schedule(0)
