import csv
import json
from pathlib import Path

import numpy as np
import pytest
from slow import SlowWide, awkward_wide, objectives_of

import baselines
import sdenv
import training


def test_the_two_rules_worked_by_hand():
    instance = sdenv.Instance(
        [6, 1, 3, 2], np.zeros((4, 4)), np.zeros((5, 5)), [1] * 4, 1,
        due=[None, 9, 4, 9], priority=[2, 0, 1, 4],
    )  # fmt: skip
    assert baselines.METHODS["edd"](instance) == [2, 1, 3, 0]
    assert baselines.METHODS["wspt"](instance) == [3, 0, 2, 1]
    assert len(baselines.RULES) == 7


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


def test_exact_takes_only_the_classic_problem():
    with pytest.raises(sdenv.InputError, match="has 2 vehicles and release dates; use"):
        baselines.solve(sdenv.generate(5, vehicles=2, release=True), "exact")
    instance = sdenv.generate(4, service=True, loading=True, priority=True)
    assert baselines.solve(instance, "exact").makespan == SlowWide(instance).optima()["makespan"]


def test_the_wide_suite_has_best_known_schedules_with_late_orders():
    late = 0
    for instance in sdenv.suite("wide"):
        best = {goal: baselines.best_known(instance, goal) for goal in objectives_of(instance)}
        late += best["tardiness"].value > 0
        assert best["makespan"].value > 0 and best["flowtime"].value > 0
    assert late == 79  # As the manual says.


def test_the_benchmark_reports_and_resumes_with_the_tardiness_gap(cli):
    command = (
        "bench wide --n 20 --theta-s 10 --methods edd,simple --workers 1 --schedules --out out"
    )
    code, output, _ = cli(*command.split())
    assert code == 0 and "tardiness" in output
    assert json.loads(Path("out/manifest.json").read_text())["format"] == 2
    rows = Path("out/results.csv").read_text()
    assert cli(*command.split())[0] == 0 and Path("out/results.csv").read_text() == rows
    row = baselines.load_results("out").query("objective == 'tardiness'").iloc[0]
    (instance,) = (one for one in sdenv.suite("wide") if one.name == row["instance"])
    best = baselines.best_known(instance, "tardiness").value
    assert row["gap"] == pytest.approx(
        100 * (row["value"] - best) / (best + instance.priority @ instance.due)
    )
    assert "machines=4" in cli("report", "out", "--by", "machines")[1]


@pytest.mark.parametrize("algorithm", ["pomo", "ppo"])
def test_both_trainers_work_on_it(tmp_path, algorithm):
    quick = {"steps": 1, "sizes": (6,), "validation_sizes": (5,), "batch": 500}
    config = training.TrainConfig(algorithm, "tardiness", machines=(1, 2), vehicles=2, **quick)
    policy = training.train(config, tmp_path)
    assert policy.features == training.resume(tmp_path).features == "wide"
    assert baselines.solve(sdenv.suite("wide")[40], tmp_path, "tardiness").complete
