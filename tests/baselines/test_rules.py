import numpy as np
import pytest
import scipy.stats

import baselines
import sdenv


def test_the_two_rules_worked_by_hand():
    instance = sdenv.Instance(
        [6, 1, 3, 2], np.zeros((4, 4)), np.zeros((5, 5)), [1] * 4, 1,
        due=[None, 9, 4, 9], priority=[2, 0, 1, 4],
    )  # fmt: skip
    assert baselines.METHODS["edd"](instance) == [2, 1, 3, 0]
    assert baselines.METHODS["wspt"](instance) == [3, 0, 2, 1]
    assert len(baselines.RULES) == 7


def test_spread_and_skew_agree_with_scipy():
    times = np.random.default_rng(0).integers(1, 400, (60, 6)) / 100
    instance = sdenv.Instance(times)
    scores = times.mean(1) + times.std(1, ddof=1)
    assert baselines.METHODS["spread"](instance) == np.argsort(-scores).tolist()
    scores += abs(scipy.stats.skew(times, axis=1))
    assert baselines.METHODS["skew"](instance) == np.argsort(-scores).tolist()


@pytest.mark.parametrize("rule", ["spread", "skew"])
def test_equal_scores_go_to_the_lowest_order(rule):
    # Each has a mean plus standard deviation of 0.7, and no skewness.
    times = [[0.7, 0.7, 0.7], [0.1, 0.4, 0.7], [0.7, 0.5, 0.6], [0.5, 0.3, 0.7], [0.7, 0.1, 0.4]]
    for rows in times, times[::-1]:
        assert baselines.METHODS[rule](sdenv.Instance(rows)) == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("rule", ["spread", "skew"])
def test_with_one_stage_they_are_lpt(rule):
    instance = sdenv.generate(200)
    assert baselines.METHODS[rule](instance) == baselines.METHODS["lpt"](instance)
