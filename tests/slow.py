"""The slow, obvious algorithms, in exact fractions, that the fast ones must agree with."""

from fractions import Fraction
from itertools import combinations, permutations

import numpy as np

import sdenv


def exact(number):
    if np.ndim(number):
        return [exact(part) for part in number]
    fraction = Fraction(f"{number:.6f}")
    return int(fraction) if fraction.denominator == 1 else fraction


class Slow:
    def __init__(self, instance):
        self.n = instance.n_orders
        self.capacity = exact(instance.capacity)
        for field in "processing", "size", "first_setup", "setup", "travel":
            setattr(self, field, exact(getattr(instance, field)))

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


class SlowWide(Slow):
    """As the manual states it. A plan is a list a machine and a list a vehicle."""

    def __init__(self, instance):
        super().__init__(instance)
        for field in ("release", "service", "earliest", "priority"):
            setattr(self, field, [exact(x) for x in getattr(instance, field)])
        self.due = [None if x == np.inf else exact(x) for x in instance.due]
        self.loading, self.instance = exact(instance.loading), instance

    def produce(self, machines):
        """Each order's completion, and the time spent on setups."""
        done, busy = {}, 0
        for orders in machines:
            clock, previous = 0, None
            for order in orders:
                setup = self.first_setup[order] if previous is None else self.setup[previous][order]
                clock = max(clock + setup, self.release[order]) + self.processing[order]
                done[order], previous = clock, order
                busy += setup
        return done, busy

    def evaluate(self, machines, vehicles):
        values = dict.fromkeys(["makespan", "flowtime", "tardiness"], 0)
        done, values["busy"] = self.produce(machines)
        for routes in vehicles:
            clock = 0
            for route in routes:
                clock, here = max(clock, *(done[order] for order in route)) + self.loading, 0
                for order in route:
                    clock = max(clock + self.travel[here][order + 1], self.earliest[order])
                    values["flowtime"] += self.priority[order] * clock
                    if self.due[order] is not None:
                        values["tardiness"] += self.priority[order] * max(
                            0, clock - self.due[order]
                        )
                    values["busy"] += self.travel[here][order + 1]
                    clock, here = clock + self.service[order], order + 1
                clock += self.travel[here][0]
                values["busy"] += self.loading + self.travel[here][0]
            values["makespan"] = max(values["makespan"], clock)
        return values

    def candidates(self, machines, vehicles, order, insertion):
        def swapped(items, index, new, old=1):
            return [*items[:index], new, *items[index + old :]]

        deliveries = [
            swapped(vehicles, v, swapped(routes, k, swapped(route, stop, order, 0)))
            for v, routes in enumerate(vehicles)
            for k, route in enumerate(routes)
            for stop in (range(len(route) + 1) if self.fits([*route, order]) else ())
        ] + [
            swapped(vehicles, v, swapped(routes, k, [order], 0))
            for v, routes in enumerate(vehicles)
            for k in range(len(routes) + 1)
        ]
        for m, orders in enumerate(machines):
            for at in range(len(orders) if insertion == "append" else 0, len(orders) + 1):
                for delivery in deliveries:
                    yield swapped(machines, m, swapped(orders, at, order, 0)), delivery

    def empty(self):
        return [[]] * self.instance.machines, [[]] * self.instance.vehicles

    def construct(self, ordering, objective, insertion="full", plan=None):
        plan = plan or self.empty()
        unweighted = objective == "flowtime" and set(self.priority) == {1}
        classic = list(map(len, plan)) == [1, 1] and not any(self.release + self.earliest)
        classic = classic and (objective == "makespan" or unweighted)
        classic = classic and self.instance.stages == 1 and self.instance.delivers

        def key(candidate):
            values = self.evaluate(*candidate)
            return values[objective], 0 if classic else values["busy"]

        for order in ordering:
            plan = min(self.candidates(*plan, order, insertion), key=key)
        return plan

    def optima(self):
        """Inserting each order everywhere reaches every schedule."""
        plans = [self.empty()]
        for order in range(self.n):
            plans = [longer for plan in plans for longer in self.candidates(*plan, order, "full")]
        values = [self.evaluate(*plan) for plan in plans]
        return {goal: min(value[goal] for value in values) for goal in values[0] if goal != "busy"}


class SlowFlow(SlowWide):
    """With any number of stages, and with or without delivery."""

    def __init__(self, instance):
        super().__init__(instance)
        if instance.stages == 1:
            self.processing = [[time] for time in self.processing]
            self.setup, self.first_setup = [self.setup], [self.first_setup]

    def produce(self, machines):
        done, busy = {}, 0
        for orders in machines:
            free, previous = [0] * self.instance.stages, None
            for order in orders:
                clock = self.release[order]
                for stage, time in enumerate(self.processing[order]):
                    if previous is None:
                        setup = self.first_setup[stage][order]
                    else:
                        setup = self.setup[stage][previous][order]
                    free[stage] = clock = max(free[stage] + setup, clock) + time
                    busy += setup
                done[order], previous = clock, order
        return done, busy

    def evaluate(self, machines, vehicles):
        if self.instance.delivers:
            return super().evaluate(machines, vehicles)
        done, busy = self.produce(machines)
        dated = [order for order in done if self.due[order] is not None]
        return {
            "makespan": max(done.values(), default=0),
            "flowtime": sum(self.priority[order] * done[order] for order in done),
            "tardiness": sum(self.priority[o] * max(0, done[o] - self.due[o]) for o in dated),
            "busy": busy,
        }

    def candidates(self, machines, vehicles, order, insertion):
        if self.instance.delivers:
            yield from super().candidates(machines, vehicles, order, insertion)
            return
        for m, orders in enumerate(machines):
            for at in range(len(orders) if insertion == "append" else 0, len(orders) + 1):
                line = [*orders[:at], order, *orders[at:]]
                yield [*machines[:m], line, *machines[m + 1 :]], vehicles


def lanes(schedule):
    """A schedule as `SlowWide` holds it."""
    instance, trips = (
        schedule.instance,
        list(zip(schedule.routes, schedule.vehicle_of, strict=True)),
    )
    return (
        [
            [o for o in schedule.sequence if schedule.machine_of[o] == m]
            for m in range(instance.machines)
        ],
        [[route for route, own in trips if own == v] for v in range(instance.vehicles)],
    )


def awkward_wide(seed, n=None, most=3):
    """The low eight bits of the seed say which of the wider problem's fields it has."""
    rng, base = np.random.default_rng([seed, 1]), awkward(seed, n or 1 + seed * 7 % 9)
    n, step = base.n_orders, 0.5 if seed % 7 == 0 else 1
    span = int(sdenv.construct(base, range(n)).makespan * rng.choice([0.2, 0.7])) + 2
    fields = {
        "machines": int(rng.integers(2, most + 1)),
        "vehicles": int(rng.integers(2, most + 1)),
        "release": rng.integers(0, span, n) * rng.integers(0, 2, n) * step,
        "loading": rng.integers(1, 9) * step,
        "service": rng.integers(0, 9, n) * step,
        "earliest": rng.integers(0, span, n) * rng.integers(0, 2, n) * step,
        "due": [None if k and rng.random() < 0.2 else rng.integers(span) * step for k in range(n)],
        "priority": rng.integers(0, 5, n),
    }
    chosen = {name: value for bit, (name, value) in enumerate(fields.items()) if seed >> bit & 1}
    given = base.processing, base.setup, base.travel, base.size, base.capacity, base.first_setup
    return sdenv.Instance(*given, **chosen)


def awkward_flow(seed):
    """As `awkward_wide`. The next three bits say whether it has delivery, setups and stages."""
    rng = np.random.default_rng([seed, 2])
    delivers, has_setups, has_stages = (seed >> bit & 1 for bit in (8, 9, 10))
    base = awkward_wide(seed, int(rng.integers(1, 8 if delivers else 11)))
    n = base.n_orders
    stages = int(rng.integers(2, 6)) if has_stages or delivers else 1

    def times(*shape):
        spikes = np.where(rng.random(shape) < rng.choice([0, 0.3]), 10, 1)
        return rng.integers(0, rng.choice([2, 4, 20, 60]), shape) * spikes

    names = ["machines", "release", "priority"]
    if delivers:
        names += ["travel", "size", "capacity", "vehicles", "loading", "service", "earliest"]
    fields = {name: getattr(base, name) for name in names}
    if has_setups:
        fields["setup"] = times(stages, n, n) if rng.integers(3) else times(n, n)
        fields["first_setup"] = [None, times(n), times(stages, n)][rng.integers(3)]
    return sdenv.Instance(times(n, stages), due=base.due * rng.integers(1, 4), **fields)


def objectives_of(instance):
    return ["makespan", "flowtime", *["tardiness"] * bool(np.isfinite(instance.due).any())]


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
