import importlib
import json
import multiprocessing
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import numpy as np
import pytest

import baselines
import sdenv
from baselines.simple import best_of_seven

INSTANCES = [sdenv.generate(n, seed=seed, due=True) for seed in range(5) for n in (7, 12)]


def test_evaluate_is_the_mean_gap_to_the_best_of_seven():
    for objective in "makespan", "tardiness":
        ours, best = (
            np.array([baselines.solve(i, method, objective).value(objective) for i in INSTANCES])
            for method in ("spt", "best-of-7")
        )
        offset = [i.due.sum() * (objective == "tardiness") for i in INSTANCES]
        expected = np.mean(100 * (ours - best) / (best + offset))
        assert baselines.evaluate("spt", INSTANCES, objective) == pytest.approx(expected)
    assert baselines.evaluate("best-of-7", where={"n": 5}) == 0


def spin(instance):
    @numba.njit
    def forever(x):
        while x:
            x = x * 3 % 7
        return x

    return forever(1) if instance.n_orders == 12 else range(7)


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (baselines.scoring(lambda order: order.risee), "did you mean 'rise'.*plant_offset"),
        (baselines.scoring(lambda order: np.log(-1 - order.size)), "is NaN"),
        (baselines.scoring(lambda order: [1, 2]), "a number for each of the"),
        (lambda instance: {}["mine"], r"KeyError: 'mine' .*line"),
        (lambda instance: os._exit(1), "worker process died"),
        (spin, "spin on gen_12.* timed out after 1 s"),
        (baselines.scoring(lambda order: time.sleep(999)), "timed out"),
    ],
)
def test_a_failure_is_one_exception_and_the_next_call_works(method, message):
    with pytest.raises(baselines.MethodError, match=message) as caught:
        baselines.evaluate(method, INSTANCES, timeout=1 if "timed" in message else None)
    assert caught.value.timed_out == ("timed" in message)
    assert baselines.evaluate("best-of-7", INSTANCES) == 0


def test_warm_workers_see_an_edited_helper(cli, monkeypatch):
    monkeypatch.syspath_prepend(os.getcwd())

    def rule(instance):
        return importlib.import_module("step_helper").order(instance.n_orders)

    gaps = []
    for text in "order = range", "order = lambda n: range(n)[::-1]":
        Path("step_helper.py").write_text(text)
        gaps.append(baselines.evaluate(rule, INSTANCES))
    assert gaps[0] == baselines.evaluate("fifo", INSTANCES) != gaps[1]


def test_workers_see_a_helpers_present_values(cli, monkeypatch):
    monkeypatch.syspath_prepend(os.getcwd())
    Path("knobs.py").write_text("STEP = -1")
    Path("tuned.py").write_text("import knobs\ndef rule(i): return range(i.n_orders)[::knobs.STEP]")
    tuned = importlib.import_module("tuned")
    tuned.knobs.STEP = 1
    assert baselines.evaluate(tuned.rule, INSTANCES) == baselines.evaluate("fifo", INSTANCES)


def test_the_command_prints_json(cli):
    Path("r.py").write_text("def bad(instance):\n    raise ValueError('mine')")
    code, output, _ = cli("evaluate", "spt", "--n", 5)
    assert (code, json.loads(output)["gap"]) == (0, baselines.evaluate("spt", where={"n": 5}))
    code, output, _ = cli("evaluate", "r.py:bad", "--n", 5)
    assert code == 1 and "ValueError: mine (r.py, line 2)" in json.loads(output)["error"]


def test_in_a_benchmark_the_other_runs_go_on():
    results = baselines.benchmark(INSTANCES[:3], [spin, "fifo"], "makespan", timeout=1, workers=1)
    assert list(results["status"]) == ["ok", "ok", "timeout", "ok", "ok", "ok"]


def test_without_a_limit_a_long_run_is_named(monkeypatch, capsys):
    monkeypatch.setattr("baselines.bench.dispatch._PATIENCE", 0.01)
    said = []

    def slow(instance):
        while "still running" not in "".join(said):
            said.append(capsys.readouterr().err)
            time.sleep(0.05)
        return range(7)

    baselines.benchmark(INSTANCES[0], slow, "makespan", workers=1)
    assert f"slow on {INSTANCES[0].name}, makespan" in "".join(said)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("line", ["from mylib import STEP", "STEP = int(open('step').read())"])
def test_a_scripts_inputs_are_read_anew(cli, monkeypatch, workers, line):
    Path("lib").mkdir()
    monkeypatch.syspath_prepend(Path("lib").resolve())
    Path("r.py").write_text(f"{line}\ndef f(i): return range(i.n_orders)[::STEP]")
    gaps = []
    for step in "+1", "-1":
        Path("lib/mylib.py").write_text(f"STEP = {step}")
        Path("step").write_text(step)
        gaps.append(baselines.evaluate("r.py:f", INSTANCES, workers=workers))
    assert gaps[0] == baselines.evaluate("fifo", INSTANCES) != gaps[1]


def waiting_for(count, folder):
    """A rule that ends only once so many processes have come to the folder."""

    def rule(instance):
        (folder / str(os.getpid())).touch()
        while len(list(folder.iterdir())) < count:
            time.sleep(0.01)
        return range(instance.n_orders)

    return rule


def evaluate_in_one_worker(method):
    return baselines.evaluate(method, INSTANCES[0], workers=1, timeout=120)


def test_threads_evaluate_side_by_side(tmp_path):
    with ThreadPoolExecutor(3) as threads:
        gaps = set(threads.map(evaluate_in_one_worker, [waiting_for(3, tmp_path)] * 3))
    assert gaps == {evaluate_in_one_worker("fifo")}


def test_a_fork_during_an_evaluation_can_evaluate(tmp_path):
    rule = waiting_for(2, tmp_path)
    with ThreadPoolExecutor() as threads:
        first = threads.submit(evaluate_in_one_worker, rule)
        while not (first.done() or list(tmp_path.iterdir())):
            time.sleep(0.01)
        fork = multiprocessing.get_context("fork")
        child = fork.Process(target=evaluate_in_one_worker, args=[rule], daemon=True)
        child.start()
        child.join(120)
        assert child.exitcode == 0
        assert first.result() == evaluate_in_one_worker("fifo")


def test_a_fork_waits_while_references_are_made(monkeypatch):
    inside = threading.Event()

    def loading_kernels(*arguments):
        if not inside.is_set():
            with numba.core.compiler_lock.global_compiler_lock:
                inside.set()
                time.sleep(0.3)
        return best_of_seven(*arguments)

    monkeypatch.setattr("baselines.bench.evaluation.best_of_seven", loading_kernels)
    with ThreadPoolExecutor() as threads:
        threads.submit(baselines.evaluate, "fifo", sdenv.generate(3, seed=987), workers=1)
        assert inside.wait(120)
        fork = multiprocessing.get_context("fork")
        child = fork.Process(target=numba.njit(lambda: 0).compile, args=[()], daemon=True)
        child.start()
        child.join(120)
    assert child.exitcode == 0
