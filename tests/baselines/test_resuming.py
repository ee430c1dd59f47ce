"""No row is stale, lost, or changed by another method."""

import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pandas as pd
import psutil
import pytest
import torch

import baselines
import sdenv


@pytest.fixture(autouse=True)
def files(cli):
    for seed in range(3):
        sdenv.write(sdenv.generate(8, seed=seed), f"mine/{seed}.json")


def bench(methods, source="mine", **options):
    return baselines.benchmark(source, methods, "makespan", **{"workers": 1, **options})


def values(results, method):
    return list(results.loc[results["method"] == method, "value"])


@pytest.mark.filterwarnings("ignore:The given NumPy array")
def test_a_rule_that_writes_to_the_instance_changes_no_other():
    def vandal(instance):
        torch.as_tensor(instance.processing).mul_(-1)
        os.chdir("mine")
        return torch.arange(instance.n_orders)

    def own_spt(instance):
        return instance.processing.argsort(kind="stable")

    results = bench([vandal, "spt", own_spt])
    assert values(results, "spt") == values(results, "own_spt") == values(bench("spt"), "spt")
    assert values(results, "vandal") == values(bench("fifo"), "fifo")


def test_a_function_runs_afresh_unless_it_has_a_version(caplog):
    steps, memo = [1], []

    def rule(instance):
        memo.append(instance)
        return range(instance.n_orders)[:: steps[0]]

    forwards = values(bench(rule, out="out"), "rule")
    steps[0] = -1
    assert values(bench(rule, out="out"), "rule") == values(bench(rule), "rule") != forwards
    assert "rule has no version" in caplog.text
    memo.clear()
    for version, calls in (1, 3), (1, 3), (2, 6):
        bench(rule, out="out", versions={"rule": version})
        assert len(memo) == calls


def test_only_an_edited_or_added_method_runs_again(caplog):
    Path("a.py").write_text("def f(i): return range(i.n_orders)")
    first = bench("spt,a.py:f", out="out")
    Path("a.py").write_text("def f(i): return range(i.n_orders)[::-1]")
    second = bench("spt,a.py:f,lpt", out="out")
    pd.testing.assert_series_equal(
        *(r.loc[r["method"] == "spt", "seconds"].reset_index(drop=True) for r in (first, second))
    )
    assert values(first, "a.py:f") != values(second, "a.py:f") == values(bench("a.py:f"), "a.py:f")
    assert [line.split()[1] for line in caplog.messages if "afresh" in line] == ["a.py:f", "lpt"]


def test_failed_rows_are_tried_again():
    Path("a.py").write_text("def f(i): return range(int(open('count').read()))")
    assert set(bench("a.py:f", out="out")["status"]) == {"failed"}
    Path("count").write_text("8")
    assert list(bench("a.py:f", out="out")["status"]) == ["ok"] * 3


def test_a_default_folder_never_collides(monkeypatch):
    def folder(source):
        return bench("fifo", source, out="results/{run}").attrs["folder"]

    for seed in range(3):
        sdenv.write(sdenv.generate(8, seed=9 + seed), f"yours/{seed}.json")
    mine, yours = folder("mine"), folder("yours")
    assert (folder("mine"), folder("yours")) == (mine, yours)
    monkeypatch.setattr(sdenv, "__version__", "99")
    monkeypatch.setattr("baselines.bench.work.Benchmark.version", "99")
    assert len({mine, yours, folder("mine")}) == 3


@pytest.mark.parametrize("workers", [1, 2])
def test_what_a_rule_prints_stays_out_of_the_table(workers):
    Path("a.py").write_text("print('noise')\ndef f(i):\n print('noise'); return range(8)")
    command = f"-m sdenv bench mine --methods a.py:f --format latex --workers {workers}"
    done = subprocess.run([sys.executable, *command.split()], capture_output=True, text=True)
    assert done.stdout.startswith("\\begin{table}")
    assert "noise" not in done.stdout and "noise" in done.stderr


@pytest.mark.parametrize(("encoding", "sep"), [("utf-8-sig", ","), ("utf-16", ";")])
def test_results_saved_again_by_a_spreadsheet(encoding, sep):
    before = bench("fifo,spt", out="out")
    table = pd.read_csv("out/results.csv")
    text = table.to_csv(index=False, sep=sep, decimal=",."[sep == ","], lineterminator="\r\n")
    Path("out/results.csv").write_bytes(text.rstrip().encode(encoding))
    pd.testing.assert_frame_equal(baselines.load_results("out"), before)
    pd.testing.assert_frame_equal(bench("fifo,spt", out="out"), before)


def test_a_method_that_cannot_travel_is_named():
    lock = threading.Lock()
    with pytest.raises(sdenv.InputError, match=r"'held' cannot be sent .* workers=1"):
        bench({"held": lambda instance: lock and range(8)}, workers=2)


def test_schedules_of_names_that_differ_in_case_only():
    bench({"A": "fifo", "a": "spt"}, out="out", schedules=True)
    assert len({path.name.lower() for path in Path("out/schedules/0").iterdir()}) == 2


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_no_worker_outlives_the_run(ending):
    # This sum holds the GIL, as compiled code does.
    Path("a.py").write_text("def f(i):\n print('in', flush=True)\n return sum(range(10**15))")
    command = [
        sys.executable,
        *["-m", "sdenv", "bench", "mine", "--methods", "a.py:f", "--workers", "2"],
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert any(line.startswith("in") for line in process.stderr)
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(ending)
        assert "Traceback" not in process.communicate(timeout=60)[1]  # Ends when the workers do.
    assert children
    assert process.returncode == {signal.SIGTERM: 143, signal.SIGKILL: -9}[ending]


def test_helpers_of_one_name_stay_apart():
    for folder, step in ("a", 1), ("b", -1):
        Path(folder).mkdir()
        Path(folder, "twin.py").write_text(f"STEP = {step}")
        Path(folder, "r.py").write_text("def f(i):\n import twin\n return range(8)[::twin.STEP]")
    results = bench("a/r.py:f,b/r.py:f,fifo")
    assert values(results, "a/r.py:f") == values(results, "fifo") != values(results, "b/r.py:f")


def test_a_rule_with_a_helper_elsewhere_runs_afresh(monkeypatch, caplog):
    Path("lib").mkdir()
    Path("lib/elsewhere.py").write_text("STEP = 1")
    monkeypatch.syspath_prepend("lib")
    Path("a.py").write_text("import elsewhere\ndef f(i): return range(8)[::elsewhere.STEP]")
    forwards = values(bench("a.py:f", out="out"), "a.py:f")
    monkeypatch.setattr("elsewhere.STEP", -1)
    assert values(bench("a.py:f", out="out"), "a.py:f") != forwards
