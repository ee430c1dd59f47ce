import numpy as np

from baselines.search.guide import shipped
from training import guide


def test_the_strategy_climbs_a_known_hill(monkeypatch):
    """The search is replaced by a value that is least where the first setting is 2 higher."""
    best, clock = shipped("flowtime")[0, 0] + 2, iter(range(10**6))

    def value(start, objective, weights, seconds, rng):
        return np.exp((weights[0, 0] - best) ** 2 / 200), np.eye(5)[0]

    monkeypatch.setattr(guide, "_try", value)
    monkeypatch.setattr(guide, "_starts", lambda *_: [(None, 0)] * 10**4)
    monkeypatch.setattr(guide, "process_time", lambda: next(clock))
    assert abs(guide.learn("flowtime", 30, np.random.default_rng(0))[0, 0] - best) < 0.2


def test_a_short_run_stays_near_the_shipped_guide():
    change = np.abs(guide.learn("makespan", 0.001, np.random.default_rng(0)) - shipped("makespan"))
    assert 0 < change.max() < 0.5
