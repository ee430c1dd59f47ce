"""The slow, obvious algorithms, in exact fractions, that the fast ones must agree with."""

from fractions import Fraction
from itertools import combinations, permutations

import numpy as np

import sdenv


def exact(number):
    fraction = Fraction(f"{number:.6f}")
    return int(fraction) if fraction.denominator == 1 else fraction


class Slow:
    def __init__(self, instance):
        self.n = instance.n_orders
        self.capacity = exact(instance.capacity)
        for field in ("processing", "size", "first_setup"):
            setattr(self, field, [exact(x) for x in getattr(instance, field)])
        for field in ("setup", "travel"):
            setattr(self, field, [[exact(x) for x in row] for row in getattr(instance, field)])

    def evaluate(self, sequence, routes):
        clock, done, previous = 0, {}, None
        for order in sequence:
            clock += self.first_setup[order] if previous is None else self.setup[previous][order]
            clock += self.processing[order]
            done[order], previous = clock, order
        clock = flowtime = 0
        for route in routes:
            clock, here = max(clock, *(done[order] for order in route)), 0
            for order in route:
                clock += self.travel[here][order + 1]
                flowtime += clock
                here = order + 1
            clock += self.travel[here][0]
        return {"makespan": clock, "flowtime": flowtime}

    def fits(self, route):
        return sum(self.size[order] for order in route) <= self.capacity

    def candidates(self, sequence, routes, order, insertion):
        for at in range(len(sequence) if insertion == "append" else 0, len(sequence) + 1):
            longer = [*sequence[:at], order, *sequence[at:]]
            for index, route in enumerate(routes):
                for stop in range(len(route) + 1) if self.fits([*route, order]) else ():
                    joined = [*route[:stop], order, *route[stop:]]
                    yield longer, [*routes[:index], joined, *routes[index + 1 :]]
            for index in range(len(routes) + 1):
                yield longer, [*routes[:index], [order], *routes[index:]]

    def construct(self, ordering, objective, insertion="full"):
        sequence, routes = [], []
        for order in ordering:
            candidates = self.candidates(sequence, routes, order, insertion)
            sequence, routes = min(candidates, key=lambda c: self.evaluate(*c)[objective])
        return sequence, routes

    def optima(self):
        orders, best = range(self.n), {}
        for tour in permutations(orders):
            for cuts in (c for k in orders for c in combinations(orders[1:], k)):
                routes = [tour[a:b] for a, b in zip((0, *cuts), (*cuts, self.n), strict=True)]
                for sequence in permutations(orders) if all(map(self.fits, routes)) else ():
                    for objective, value in self.evaluate(sequence, routes).items():
                        best[objective] = min(value, best.get(objective, value))
        return best


def awkward(seed, n=None):
    """Asymmetric and non-metric; by seed also tie-ridden, decimal, or with first setups."""
    rng = np.random.default_rng(seed)
    n = n or int(rng.integers(1, 13))
    step = 0.1 if seed % 5 == 0 else 1

    def times(*shape):
        top = rng.choice([1, 2, 4, 20, 200])
        spikes = np.where(rng.random(shape) < rng.choice([0, 0.3]), 10, 1)
        return rng.integers(0, top, shape) * spikes * step

    travel = times(n + 1, n + 1)
    travel[0] *= rng.choice([1, 10])
    size = rng.integers(0, 5, n) * step
    return sdenv.Instance(
        processing=times(n),
        setup=times(n, n),
        travel=travel,
        size=size,
        capacity=size.max() + rng.integers(0, 12) * step,
        first_setup=times(n) if seed % 2 else None,
    )
