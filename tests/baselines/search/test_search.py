import csv

import numpy as np
import pytest
from slow import SlowWide, awkward, awkward_wide, objectives_of

import baselines
import sdenv

OBJECTIVES = ["makespan", "flowtime"]


def table(path):
    return {row["instance"]: row for row in csv.DictReader(path.read_text().splitlines())}


def poor(instance):
    """A start that leaves all the finding to the dynamic program."""
    orders = range(instance.n_orders)
    return sdenv.Schedule(instance, orders, [[order] for order in reversed(orders)])


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_search_repeats_and_never_worsens_its_start(objective):
    for seed in range(25):
        instance = awkward(seed)
        first, again = (
            baselines.solve(instance, "search", objective, iterations=300, seed=seed) for _ in "ab"
        )
        assert first == again
        assert not first.optimal
        more = baselines.solve(instance, "search", objective, iterations=20, start=first)
        assert more.value(objective) <= first.value(objective)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_search_comes_near_the_optimum(objective):
    ratios = [
        baselines.solve(instance, "search", objective, iterations=5000).value(objective)
        / baselines.solve(instance, "exact", objective).value(objective)
        for instance in (sdenv.generate(10, seed=seed) for seed in range(10))
    ]
    assert 1 <= min(ratios) <= sum(ratios) / 10 < 1.005


def test_search_lets_families_change_places():
    quick = np.arange(40) >= 20
    instance = sdenv.Instance(
        processing=2 - quick,
        setup=1000 * (quick[:, None] != quick),
        travel=np.zeros((41, 41)),
        size=np.ones(40),
        capacity=1,
    )
    start = sdenv.Schedule(instance, range(40), [[order] for order in range(40)])
    found = baselines.solve(instance, "search", "flowtime", iterations=3000, start=start)
    # The quick family ends at 1 to 20, and the slow one at 1022, 1024 and so on to 1060.
    assert found.flowtime == 210 + 20 * 1041


def test_search_refuses_a_start_of_another_instance(tiny):
    with pytest.raises(sdenv.InputError, match="same instance"):
        baselines.solve(sdenv.generate(3), "search", start=poor(tiny))


def test_published_optima_with_release_dates(data):
    optima = table(data / "release-dates/optima.csv")
    assert len(optima) == 24
    for name, row in optima.items():
        instance = sdenv.read(data / f"release-dates/{name}.json")
        assert baselines.solve(instance, "search", iterations=60_000).makespan == int(
            row["makespan"]
        )
        if instance.n_orders == 10:
            assert baselines.solve(instance, "exact").makespan == int(row["makespan"])


def test_search_equals_enumeration():
    for seed in range(3, 256, 15):
        instance = awkward_wide(seed, n=5 if seed == 228 else 2 + seed % 3, most=2)
        optima = SlowWide(instance).optima()
        for objective in objectives_of(instance):
            found = baselines.solve(instance, "search", objective, iterations=20_000)
            assert found.value(objective) == float(optima[objective]), (seed, objective)


def test_published_optima_stated_with_release_dates(data):
    rows = list(csv.DictReader((data / "release-dates/optima.csv").read_text().splitlines()))
    assert len(rows) == 24
    for row in rows:
        old = sdenv.read(data / f"release-dates/{row['instance']}.json")
        instance = sdenv.Instance(
            old.processing,
            0 * old.setup,
            old.travel,
            old.size,
            old.capacity,
            release=old.first_setup,
        )
        assert baselines.solve(instance, "search", iterations=60_000).makespan == int(
            row["makespan"]
        )


def test_a_long_search_with_its_population_repeats_and_finds_the_optimum():
    instance = sdenv.generate(12, seed=1)
    first, again = (
        baselines.solve(instance, "search", "flowtime", iterations=60_000) for _ in "ab"
    )
    assert (
        first == again and first.flowtime == baselines.solve(instance, "exact", "flowtime").flowtime
    )
