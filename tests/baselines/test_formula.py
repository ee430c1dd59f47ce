from pathlib import Path

import pytest

import baselines


@pytest.mark.parametrize("objective", ["makespan", "flowtime"])
def test_the_formula_beats_each_of_the_seven(objective):
    results = baselines.benchmark(
        "standard", "paper,formula", objective, where={"n": 40}, workers=1
    )
    assert results.groupby("method")["gap"].mean().idxmin() == "formula"


def test_the_example_finds_a_formula(monkeypatch, capsys):
    source = (Path(__file__).parents[2] / "examples/find_formula.py").read_text()
    monkeypatch.setattr("sys.argv", ["find_formula", "makespan", "1"])
    names = {}
    exec(source.replace("range(count)", "range(2)").replace("(20, 40, 80)", "(5,)"), names)
    assert len(names["terms"]) == 8 and "{5: " in capsys.readouterr().out
