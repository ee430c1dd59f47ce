"""Budgets in seconds, on a clock that moves only when work is done."""

from importlib import import_module

import numpy as np
import pytest

import sdenv
from baselines.search import search
from baselines.search.budget import stages
from baselines.search.learned_search import learned_search
from baselines.search.orderings import best_ordering

WIDE = sdenv.generate(20, vehicles=2, release=True)


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def charge(monkeypatch, clock):
    """Make each call of a function cost some seconds, which may depend on its arguments."""

    def patch(module_name, name, cost):
        module = import_module(module_name)
        function = getattr(module, name)

        def charged(*arguments, **options):
            clock.now += cost(*arguments)
            return function(*arguments, **options)

        monkeypatch.setattr(module, name, charged)

    return patch


@pytest.mark.parametrize("cost", [1e-6, 1e-4, 2e-3])
def test_stages_end_on_time_whatever_an_iteration_costs(clock, cost):
    rng = np.random.default_rng(0)
    clock.now = 0.05  # The preparation.
    for stage in stages(0.2, None, 400, clock, began=0.0, reserve=0.01):
        clock.now += cost * rng.uniform(0.2, 1.8, stage.iterations).sum()
    assert clock.now == pytest.approx(0.19, abs=2 * cost)
    assert stage.expected == pytest.approx(0.14 / cost, rel=0.15)


def test_stages_of_iterations_ignore_the_clock():
    counts = [stage.iterations for stage in stages(None, 205, 400, clock=None, began=0.0)]
    assert counts == [10] * 20 + [5]


@pytest.mark.parametrize("method", [search, learned_search, best_ordering])
@pytest.mark.parametrize("construction", [0.0001, 0.015, 0.06])
def test_a_search_keeps_to_its_seconds(clock, charge, method, construction):
    charge("baselines.search", "construct", lambda *_: construction)
    charge("baselines.search.orderings", "construct", lambda *_: construction)
    charge("baselines.search.annealer", "anneal", lambda *given: 0.0007 * given[-1])
    charge("baselines.search.orderings", "_anneal", lambda *given: construction * given[-1])
    found = method(WIDE, "makespan", "full", seconds=0.2, rng=np.random.default_rng(0), clock=clock)
    assert found.complete
    assert 0.2 - max(0.01, 2 * construction) <= clock.now <= 0.21


@pytest.mark.parametrize("method", [search, learned_search, best_ordering])
def test_with_too_little_time_only_a_first_schedule_is_made(clock, charge, method):
    charge("baselines.search", "construct", lambda *_: 1)
    charge("baselines.search.orderings", "construct", lambda *_: 1)
    charge("baselines.search.annealer", "_nearest", lambda *_: 1)
    found = method(WIDE, "makespan", "full", seconds=0.2, rng=np.random.default_rng(0), clock=clock)
    assert found.complete
    assert clock.now == 1


@pytest.mark.parametrize("instance", [WIDE, sdenv.generate(120)], ids=["whole", "shortlist"])
@pytest.mark.parametrize("step_seconds", [0.004, 0.02])
def test_a_slow_policy_is_stopped_in_time(clock, charge, instance, step_seconds):
    charge("baselines.search", "construct", lambda *_: 0.003)
    charge("baselines.policies.scorer", "score", lambda *_: step_seconds)
    charge("baselines.search.annealer", "anneal", lambda *given: 0.0007 * given[-1])
    rng = np.random.default_rng(0)
    found = learned_search(instance, "makespan", "full", rng, seconds=0.2, clock=clock)
    assert found.complete
    assert 0.19 <= clock.now <= 0.21
