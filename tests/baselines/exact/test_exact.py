import csv

import pytest
from slow import Slow, SlowWide, awkward

import baselines
import sdenv

OBJECTIVES = ["makespan", "flowtime"]


def table(path):
    return {row["instance"]: row for row in csv.DictReader(path.read_text().splitlines())}


def poor(instance):
    """A start that leaves all the finding to the dynamic program."""
    orders = range(instance.n_orders)
    return sdenv.Schedule(instance, orders, [[order] for order in reversed(orders)])


def test_exact_equals_enumeration():
    for seed, n in enumerate([1, 2, 3, 4] * 25 + [5] * 2):
        instance = awkward(seed, n)
        for objective, optimum in Slow(instance).optima().items():
            for start in None, poor(instance):
                schedule = baselines.solve(instance, "exact", objective, start=start)
                assert (schedule.value(objective), schedule.optimal) == (float(optimum), True), seed


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_exact_gives_the_independent_optima(data, objective):
    optima = table(data / "expected/optima.csv")
    files = [path for path in (data / "authors-sample").glob("*.txt") if path.stem in optima]
    assert len(files) == 10
    for instance in map(sdenv.read, files):
        schedule = baselines.solve(instance, "exact", objective, start=poor(instance))
        assert schedule.value(objective) == int(optima[instance.name][objective])
        assert baselines.best_known(instance, objective)[1:] == (schedule.value(objective), True)


def test_exact_refuses_what_it_cannot_prove(monkeypatch):
    with pytest.raises(sdenv.InputError, match=r"up to 14 orders .* 'search'"):
        baselines.solve(sdenv.generate(15), "exact")
    monkeypatch.setattr("baselines.exact._MAX_LABELS", 2000)
    with pytest.raises(sdenv.InputError, match="before a proof"):
        baselines.solve(sdenv.generate(10), "exact", "flowtime")


def test_exact_takes_only_the_classic_problem():
    with pytest.raises(sdenv.InputError, match="has 2 vehicles and release dates; use"):
        baselines.solve(sdenv.generate(5, vehicles=2, release=True), "exact")
    instance = sdenv.generate(4, service=True, loading=True, priority=True)
    assert baselines.solve(instance, "exact").makespan == SlowWide(instance).optima()["makespan"]
