from pathlib import Path

import pytest

import baselines
import sdenv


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


def test_the_example_distils_a_formula(monkeypatch, capsys):
    examples = Path(__file__).parents[2] / "examples"
    source = (examples / "distil_formula.py").read_text()
    monkeypatch.syspath_prepend(examples)
    monkeypatch.setattr("sys.argv", ["distil_formula", "makespan", "1"])
    names = {}
    exec(source.replace("count=150", "count=4").replace("range(100)", "range(1)"), names)
    assert len(set(names["terms"])) == 8 and "tuned: {" in capsys.readouterr().out


def test_a_benchmark_of_mixed_shops_gives_each_its_own_formula():
    instances = [sdenv.generate(12, seed=seed, delivery=seed % 2 == 0) for seed in range(4)]
    results = baselines.benchmark(instances, "formula", "makespan", workers=1)
    alone = {one.name: baselines.solve(one, "formula").makespan for one in instances}
    assert dict(zip(results["instance"], results["value"], strict=True)) == alone
