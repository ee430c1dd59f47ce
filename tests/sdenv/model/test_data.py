import pytest

import baselines
import sdenv
from sdenv.instance import gap_offset


def with_due(instance, due, **more):
    given = instance.processing, instance.setup, instance.travel, instance.size, instance.capacity
    return sdenv.Instance(*given, due=due, **more)


def test_a_due_date_past_any_makespan_adds_nothing_to_a_gaps_divisor(tiny):
    # Processing 9, the longest setups in 12, the longest legs in 6 + 5 + 6 + 7, the ways back 12.
    assert gap_offset(with_due(tiny, [10, 57, None], priority=[3, 2, 1]), "tardiness") == 144
    assert gap_offset(with_due(tiny, [10, 58, None], priority=[3, 2, 1]), "tardiness") == 30


@pytest.mark.parametrize("far", [999_999, 10**9])
def test_a_far_due_date_gives_the_gap_that_none_does(far):
    base = sdenv.generate(20, theta_g=1, due=True, seed=1)
    gaps = [
        baselines.evaluate("edd", [with_due(base, [first, *base.due[1:]])], "tardiness", workers=1)
        for first in (None, far)
    ]
    assert gaps[0] == gaps[1] != 0
