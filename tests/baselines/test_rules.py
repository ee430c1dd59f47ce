import numpy as np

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
