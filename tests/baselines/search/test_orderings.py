from itertools import permutations

from slow import awkward_wide, objectives_of

import baselines
import sdenv


def test_the_best_ordering_equals_trying_them_all():
    for seed in range(0, 256, 9):
        instance = awkward_wide(seed, 1 + seed % 5 + (seed == 0) * 5)
        for goal in objectives_of(instance):
            orderings = permutations(range(instance.n_orders))
            best = min(sdenv.construct(instance, o, goal).value(goal) for o in orderings)
            assert baselines.solve(instance, "best-ordering", goal).value(goal) == best


def test_above_ten_orders_it_searches():
    instance = sdenv.generate(20)
    found = baselines.solve(instance, "best-ordering", "flowtime", iterations=3000)
    assert found.flowtime < baselines.solve(instance, "random", "flowtime", samples=3000).flowtime
    assert not found.optimal
