"""The exact method, the search and the catalogue."""

import csv
import itertools
import shutil
import tarfile
from pathlib import Path

import numpy as np
import pytest
from slow import Slow, awkward

import baselines
import sdenv
from baselines import catalogue
from sdenv.formats import authors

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


def test_exact_refuses_what_it_cannot_prove(monkeypatch):
    with pytest.raises(sdenv.InputError, match=r"up to 14 orders .* 'search'"):
        baselines.solve(sdenv.generate(15), "exact")
    monkeypatch.setattr("baselines.exact._MAX_LABELS", 2000)
    with pytest.raises(sdenv.InputError, match="before a proof"):
        baselines.solve(sdenv.generate(10), "exact", "flowtime")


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


def assert_catalogued(instance):
    for objective in OBJECTIVES:
        entry = catalogue.load()[catalogue.key_of(instance.fingerprint, objective)]
        assert (
            sdenv.Schedule(instance, entry.sequence, entry.routes).value(objective) == entry.value
        )
        assert entry.proven == (instance.n_orders <= 10)


def test_the_catalogue_holds_true_values_for_the_standard_suite():
    assert catalogue.SHIPPED.stat().st_size < 3e6
    for instance in sdenv.suite("standard"):
        assert_catalogued(instance)


def test_the_catalogue_holds_true_values_for_the_authors_files(data):
    checked = 0
    with tarfile.open(data / "authors.tar.bz2", "r|bz2") as archive:
        for member in archive:
            factors = authors.factors_in(Path(member.name).stem)
            if factors and (factors["n"] <= 10 or factors["replicate"] <= 2):
                assert_catalogued(
                    authors.parse(archive.extractfile(member).read().decode(), "", False)
                )
                checked += 1
    assert checked == 4860 + 729


def test_the_catalogue_goes_by_content(data, tmp_path):
    path = shutil.copy(data / "authors-sample/rand_5_10_5_1_5_0.txt", tmp_path / "renamed.txt")
    assert baselines.best_known(sdenv.read(path)).value == 338
    (tmp_path / "edited.txt").write_text(path.read_text().replace("1\t68", "1\t67"))
    assert baselines.best_known(sdenv.read(tmp_path / "edited.txt")) is None


def test_a_catalogue_is_built_resumed_and_improved(cli, monkeypatch):
    # A clock that moves a millisecond a look, so that no machine is too slow.
    monkeypatch.setattr("time.process_time", itertools.count(step=0.001).__next__)
    cli("generate", "--n", "6,30", "--out", "mine")
    command = "catalogue", "mine", "--out", "best.json", "--workers", 1, "--seconds"
    assert "4 added" in cli(*command, 0.00001)[1]
    before = catalogue.load("best.json")
    assert "0 added, 0 improved, 0 unchanged" in cli(*command, 0.00001)[1]
    assert "0 added, 2 improved" in cli(*command, 0.1)[1]
    for key, entry in catalogue.load("best.json").items():
        assert entry == before[key] if entry.proven else entry.value < before[key].value
