import json
from pathlib import Path

import pytest

import baselines
import sdenv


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
