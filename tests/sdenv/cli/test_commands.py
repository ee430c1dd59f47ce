import json
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import baselines
import sdenv
from sdenv.cli import _COMMANDS
from sdenv.cli.arguments import METHODS


@pytest.fixture(autouse=True)
def instance_file(cli, tiny):
    sdenv.write(tiny, "tiny.json")


def test_solve_prints_exports_and_draws_what_check_accepts(cli, tiny):
    code, output, _ = cli(
        "solve", "tiny.json", "--method", "exact", "--out", "a.csv", "--out", "a.json", "--plot"
    )
    best = baselines.solve(tiny, "exact")
    assert code == 0
    assert output.startswith("tiny: makespan by exact, proven optimal")
    assert output.count("birch") == 2
    assert Path("schedule.png").read_bytes().startswith(b"\x89PNG")
    for name in "a.csv", "a.json":
        assert f"is valid: makespan {best.makespan:g}" in cli("check", "tiny.json", name)[1]


def test_solve_as_json(cli, tiny):
    printed = json.loads(
        cli("solve", "tiny.json", "--method", "spt", "--objective", "flowtime", "--json")[1]
    )
    expected = sdenv.construct(tiny, [1, 2, 0], "flowtime")
    assert all(
        printed[key] == getattr(expected, key)
        for key in ("sequence", "routes", "makespan", "flowtime")
    )


def test_check_names_each_violation(cli):
    Path("a.json").write_text('{"sequence": [0, 1], "routes": [[0, 1, 2]]}')
    code, output, _ = cli("check", "tiny.json", "a.json")
    assert code == 1
    assert output.splitlines()[1:] == [
        "  order 2 ('cedar') is missing from the sequence",
        "  routes[0] carries 5, more than the capacity 3",
    ]


def test_generate(cli):
    assert (
        "Wrote 18 instances"
        in cli(
            *[
                "generate",
                "--grid",
                "--n",
                "5",
                "--theta-s",
                "10",
                "--theta-d",
                "5",
                "--replicates",
                "2",
                "--out",
                "g",
            ]
        )[1]
    )
    assert len({sdenv.read(path) for path in Path("g").iterdir()}) == 18
    cli("generate", "--n", 8, "--seed", 4, "--out", "one.json")
    assert sdenv.read("one.json") == sdenv.generate(8, seed=4)


def test_report_repeats_what_bench_printed(cli):
    code, output, _ = cli(
        "bench", "--n", 5, "--objective", "flowtime", "--methods", "paper,exact", "--out", "out"
    )
    assert code == 0
    assert output.startswith(
        "flowtime: exact has the lowest mean gap, 0.00%. That is significantly"
    )
    assert "gap in % to the best known, 81 instances" in output
    assert cli("report", "out")[1] == output
    assert "theta\\_g=30" in cli("report", "out", "--by", "theta_g", "--format", "latex")[1]


def test_paper(cli):
    code, output, _ = cli("paper", "--replicate", 0, "--out", "out")
    assert code == 0
    lines = [line for line in output.splitlines() if line[:2].strip().isdigit()]
    printed, expected = [re.findall(r"(holds|fails) \(", line) for line in lines], []
    assert list(map(len, printed)) == [2] * 36
    for column, insertion in enumerate(["full", "append"]):  # Statements 19 to 22, from the rows.
        runs = pd.read_csv(f"out/{insertion}/results.csv")
        runs["gap"] = runs["value"] / runs.groupby(["instance", "objective"])["value"].transform(
            "min"
        )
        parts = [runs[runs["objective"] == goal] for goal in ("makespan", "flowtime")]
        found = [part.groupby("n")["gap"].mean().is_monotonic_increasing for part in parts]
        found += [part.groupby("method")["gap"].mean().idxmin() == "nnsetup" for part in parts]
        assert [verdicts[column] == "holds" for verdicts in printed[18:22]] == found
        expected += found
    assert set(expected) == {True, False}
    assert len(list(Path("out").glob("figure-*.png"))) == 18


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve none.json", "none.json: cannot be read"),
        ("solve tiny.json --method best", "choose from: fifo"),
        ("solve tiny.json --seconds -1", "seconds must be a number above 0, not -1"),
        ("solve tiny.json --out tiny.json", "would overwrite the input"),
        ("solve tiny.json --capacity 4", "is for orders tables"),
        ("generate --n 99999 --out x", "not 99999"),
        ("generate --out tiny.json", "--overwrite"),
        ("bench nothing", "no file, folder or suite"),
        ("bench --n 7", "none of the 405 passes"),
        ("report .", "manifest.json: cannot be read"),
        ("paper .", "not the paper's grid"),
        ("train --minutes 0 --out x", "minutes must be"),
    ],
)
def test_bad_input_gets_one_line(cli, command, message):
    code, _, errors = cli(*command.split())
    assert (code, errors.count("\n")) == (2, 1)
    assert message in errors


def test_help_lists_every_method():
    assert set(baselines.METHODS) <= set(METHODS.split(", "))


def test_it_works_beside_a_users_own_packages():
    for name in "training", "baselines":
        Path(name).mkdir()
        Path(name, "__init__.py").write_text("raise SystemExit('the wrong package')")
    for command in [sys.executable, "-m", "sdenv"], [Path(sys.executable).with_name("sdenv")]:
        assert b"lowest mean gap" in subprocess.check_output(
            [*command, "bench", "tiny.json", "--methods", "spt"]
        )


def test_light_commands_import_no_torch():
    code = (
        "import sys; from sdenv.cli import main; main(['solve', 'tiny.json', "
        "'--method', 'learned'])"
    )
    assert (
        subprocess.run(
            [sys.executable, "-c", code + "; sys.exit('torch' in sys.modules)"]
        ).returncode
        == 0
    )


@pytest.mark.parametrize("command", ["", *(one.__name__.rpartition(".")[2] for one in _COMMANDS)])
def test_every_help_prints(cli, capsys, command):
    with pytest.raises(SystemExit) as stop:
        cli(*command.split(), "--help")
    assert stop.value.code == 0 and capsys.readouterr().out.startswith(f"usage: sdenv {command}")


def test_neh_is_pointed_to(cli):
    assert "NEH is lpt for makespan" in cli("bench", "taillard", "--methods", "NEH")[2]


def test_after_training_on_flow_shops_the_advice_is_taillards(cli):
    quick = "--steps", 1, "--batch", 50, "--sizes", 6, "--validation-sizes", 5, "--out", "run"
    printed = cli("train", "--algorithm", "pomo", "--stages", 3, "--delivery", 0, *quick)[1]
    assert "sdenv bench taillard --methods lpt,./run --objective makespan" in printed
