import csv
import json

import pytest

import baselines
import sdenv
from sdenv.suites import members


def test_a_published_value_has_a_source_and_no_schedule():
    renamed = sdenv.Instance(members("taillard")[0].draw().processing, name="mine")
    best = baselines.best_known(renamed)
    assert best == (None, 1278, False)
    assert "Taillard" in best.source
    assert baselines.best_known(renamed, "flowtime").value == 14033
    assert baselines.best_known(members("standard")[0].draw()).source is None


def test_all_published_values_and_those_of_lpt_and_spt(data):
    with (data / "flow-shop/taillard.csv").open() as file:
        rows = list(csv.DictReader(file))
    for instance, row in zip(sdenv.suite("taillard"), rows, strict=True):
        for rule, objective in ("lpt", "makespan"), ("spt", "flowtime"):
            value = baselines.solve(instance, rule, objective).value(objective)
            assert value == int(row[f"{rule}_{objective}"])
            assert baselines.best_known(instance, objective).value == int(row[f"best_{objective}"])


def test_neh_has_its_published_gap():
    results = baselines.benchmark("taillard", "lpt", "makespan", workers=1, progress=False)
    assert results["value"][0] == 1286
    assert set(results["reference"]) == {"published"}
    assert results["gap"].mean() == pytest.approx(3.33, abs=0.005)


@pytest.mark.parametrize(("suite", "entries"), [("taillard", 2), ("flow", 3)])
def test_a_catalogue_of_flow_shops(cli, tmp_path, suite, entries):
    member = members(suite)[0]
    instance = member.draw()
    sdenv.write(instance, "one.json")
    code, out, _ = cli("catalogue", "one.json", "--seconds", 0.01, "--workers", 1, "--out", "c")
    assert code == 0
    assert f"{entries} added" in out
    assert json.loads((tmp_path / "c").read_text())["format"] == 3
    best = baselines.best_known(instance, catalogue="c")
    assert best.source is None
    assert best.schedule.makespan == best.value
    results = baselines.benchmark(instance, "lpt", catalogue="c", workers=1)
    assert set(results["reference"]) == {"best known"}
