"""Formulas, `evaluate`, time limits and the best ordering."""

import importlib
import json
import os
import time
from itertools import permutations
from pathlib import Path

import numba
import numpy as np
import pytest
from slow import awkward_wide, objectives_of

import baselines
import sdenv

INSTANCES = [sdenv.generate(n, seed=seed, due=True) for seed in range(5) for n in (7, 12)]


def stepped(instance, score, objective="flowtime"):
    env = sdenv.InsertionEnv(objective=objective, instances=[instance], features="wide")
    observation, _ = env.reset()
    for _ in range(instance.n_orders):
        left = np.flatnonzero(observation["mask"])
        order = dict(zip(sdenv.ORDER_FEATURES["wide"], observation["orders"][left].T, strict=True))
        state = dict(zip(sdenv.GLOBAL_FEATURES["wide"], observation["global"], strict=True))
        scores = score(type("Order", (), order), type("State", (), state))
        observation, *_ = env.step(left[np.broadcast_to(scores, left.shape).argmax()])
    return env.schedule.value(objective)


@pytest.mark.parametrize(
    "score",
    [
        lambda order, state: order.plant_offset - order.rise,
        lambda order, state: order.size * state.progress - order.due_time,
        lambda order, state: order.opens_route > 0,
        lambda order, state: 1,
        lambda order, state: -order.rise if (order.size > 0.1).any() else order.plant_offset,
        lambda order, state: np.where(order.rise > 0.5, order.size, np.arange(len(order.size))),
        lambda order, state: -abs(order.rise - order.rise.mean()),
        lambda order, state: order.rise if state.progress < 0.5 else -order.rise,
    ],
    ids=["plain", "wide and global", "ties", "constant", "any", "len", "a mean", "a branch"],
)
def test_a_formula_equals_stepping_the_environment(score):
    results = baselines.benchmark(INSTANCES, baselines.scoring(score), "flowtime", workers=1)
    assert list(results["value"]) == [stepped(instance, score) for instance in INSTANCES]


def test_a_formula_is_run_on_many_instances_at_once():
    shapes = []
    rule = baselines.scoring(lambda order: shapes.append(order.rise) or order.rise)
    baselines.evaluate(rule, INSTANCES[::2], workers=1)
    assert len(shapes) == 7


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


def test_the_best_ordering_equals_trying_them_all():
    for seed in range(0, 256, 9):
        instance = awkward_wide(seed, 1 + seed % 5 + (seed == 0) * 5)
        for goal in objectives_of(instance):
            orderings = permutations(range(instance.n_orders))
            best = min(sdenv.construct(instance, o, goal).value(goal) for o in orderings)
            assert baselines.solve(instance, "best-ordering", goal).value(goal) == best


def test_above_ten_orders_it_searches():
    instance = sdenv.generate(20)
    found = baselines.solve(instance, "best-ordering", "flowtime", iterations=3000)
    assert found.flowtime < baselines.solve(instance, "random", "flowtime", samples=3000).flowtime
    assert not found.optimal
