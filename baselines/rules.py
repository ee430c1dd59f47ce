"""Rules: from an instance to an ordering of its orders. Ties go to the lowest order number."""

import math
from collections.abc import Callable
from decimal import Context, Decimal, localcontext
from fractions import Fraction

import numpy as np

from sdenv.instance import Instance, data_of, problem_of
from sdenv.kernels.neighbours import nearest_neighbours

Rule = Callable[[Instance], list[int]]


def fifo(instance: Instance) -> list[int]:
    """As given."""
    return list(range(instance.n_orders))


def spt(instance: Instance) -> list[int]:
    """Shortest processing time first."""
    return np.argsort(problem_of(instance).processing[1:], kind="stable").tolist()


def lpt(instance: Instance) -> list[int]:
    """Longest processing time first."""
    return np.argsort(-problem_of(instance).processing[1:], kind="stable").tolist()


def size(instance: Instance) -> list[int]:
    """Smallest first."""
    return np.argsort(problem_of(instance).size[1:], kind="stable").tolist()


def sizedec(instance: Instance) -> list[int]:
    """Largest first."""
    return np.argsort(-problem_of(instance).size[1:], kind="stable").tolist()


def nnsetup(instance: Instance) -> list[int]:
    """Nearest neighbour on the setups, from the idle machine."""
    return nearest_neighbours(problem_of(instance).setup)


def nndist(instance: Instance) -> list[int]:
    """Nearest neighbour on travel, from the plant."""
    return nearest_neighbours(problem_of(instance).travel)


RULES: dict[str, Rule] = {
    rule.__name__: rule for rule in (fifo, spt, lpt, size, sizedec, nnsetup, nndist)
}


def edd(instance: Instance) -> list[int]:
    """Earliest due date first, and those without one last."""
    return np.argsort(data_of(instance).terms["due"][1:], kind="stable").tolist()


def wspt(instance: Instance) -> list[int]:
    """Least processing time over priority first, and those of priority 0 last."""
    pairs = zip(
        problem_of(instance).processing[1:].tolist(),
        data_of(instance).terms["priority"][1:].tolist(),
        strict=True,
    )
    ratios = [Fraction(time, priority) if priority else math.inf for time, priority in pairs]
    return sorted(range(len(ratios)), key=ratios.__getitem__)


def farthest(instance: Instance) -> list[int]:
    """The order farthest from those placed, in setup plus travel; first, from the plant."""
    problem = problem_of(instance)._replace(travel=data_of(instance).driving())
    setup, travel = (np.minimum(m, m.T)[1:, 1:] for m in (problem.setup, problem.travel))
    ordering = [int(np.argmax(problem.travel[0, 1:] + problem.travel[1:, 0]))]
    to_setup, to_travel = setup[ordering[0]], travel[ordering[0]]
    while len(ordering) < problem.n:
        distance = to_setup + to_travel
        distance[ordering] = -1
        ordering.append(int(distance.argmax()))
        to_setup = np.minimum(to_setup, setup[ordering[-1]])
        to_travel = np.minimum(to_travel, travel[ordering[-1]])
    return ordering


def spread(instance: Instance) -> list[int]:
    """Largest mean plus sample standard deviation of an order's times first.

    This is the ordering of Dong, Huang and Chen (2008).
    """
    return _by_moments(instance, with_skewness=False)


def skew(instance: Instance) -> list[int]:
    """Largest mean plus sample standard deviation plus absolute skewness first.

    This is the ordering of Liu, Jin and Price (2017). The skewness has no unit, so the ordering
    depends on the instance's unit of time.
    """
    return _by_moments(instance, with_skewness=True)


def _by_moments(instance: Instance, with_skewness: bool) -> list[int]:
    """Floats would part equal scores. These have 90 digits, and are compared to 50 decimals."""
    data = data_of(instance)
    with localcontext(Context(prec=90)):
        scores = [_score(times, data.time_unit, with_skewness) for times in data.times[1:].tolist()]
        return sorted(range(data.n), key=lambda order: -round(scores[order], 50))


def _score(times: list[int], time_unit: int, with_skewness: bool) -> Decimal:
    stages = len(times)
    total = sum(times)
    deviations = [stages * time - total for time in times]  # Scaled to be whole numbers.
    squares = Decimal(sum(deviation**2 for deviation in deviations))
    score = Decimal(total) / (stages * time_unit)
    if not squares:
        return score
    score += (squares / (stages - 1)).sqrt() / (stages * time_unit)
    if with_skewness:
        cubes = Decimal(sum(deviation**3 for deviation in deviations))
        score += abs(cubes) / squares / (squares / stages).sqrt()
    return score


# The rules that have no settings and learn nothing. A run's default baseline is the best of them.
FIXED_RULES: dict[str, Rule] = {
    **RULES,
    "edd": edd,
    "wspt": wspt,
    "farthest": farthest,
    "spread": spread,
    "skew": skew,
}
