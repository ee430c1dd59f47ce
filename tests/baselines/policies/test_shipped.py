"""The shipped policies and formulas on flow shops, against published values and the rules."""

import numpy as np
import pytest

import baselines
import sdenv
from baselines.policies.shipped import policy_for
from baselines.rules import FIXED_RULES


def mean_gaps(suite, methods, objective, sizes):
    results = baselines.benchmark(suite, methods, objective, where={"n": sizes}, workers=1)
    return results.groupby("method")["gap"].mean()


@pytest.mark.parametrize(("objective", "neh"), [("makespan", "lpt"), ("flowtime", "spt")])
def test_both_beat_the_published_orderings_on_taillards_instances(objective, neh):
    gaps = mean_gaps("taillard", [neh, "skew", "formula", "learned"], objective, [20, 50])
    assert max(gaps["formula"], gaps["learned"]) < 0.85 * min(gaps[neh], gaps["skew"])


@pytest.mark.parametrize("objective", ["makespan", "flowtime", "tardiness"])
def test_with_delivery_the_policy_has_half_the_gap_of_the_best_rule(objective):
    gaps = mean_gaps("flow", [*FIXED_RULES, "learned"], objective, [20, 40, 80])
    assert 0 < gaps["learned"] <= gaps.drop("learned").min() / 2


def test_on_one_machine_the_policy_meets_due_dates_that_can_be_met():
    rng = np.random.default_rng(0)
    met = 0
    for _ in range(40):
        times = rng.integers(1, 100, 40)
        due = times.cumsum() + rng.integers(0, 300, 40)  # The given sequence meets them all.
        instance = sdenv.Instance(times, due=due, priority=rng.integers(1, 11, 40))
        met += baselines.solve(instance, "learned", "tardiness").tardiness == 0
    assert met >= 36


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({}, "makespan"),
        ({"vehicles": 2}, "generalist-makespan"),
        ({"delivery": False}, "shop-makespan"),
        ({"stages": 2}, "delivering-shop-makespan"),
    ],
)
def test_each_kind_of_problem_has_its_policy(options, name):
    chosen = policy_for(sdenv.generate(5, **options), "makespan")
    assert chosen.training == baselines.load_policy(name).training
