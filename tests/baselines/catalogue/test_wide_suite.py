from slow import objectives_of

import baselines
import sdenv


def test_the_wide_suite_has_best_known_schedules_with_late_orders():
    late = 0
    for instance in sdenv.suite("wide"):
        best = {goal: baselines.best_known(instance, goal) for goal in objectives_of(instance)}
        late += best["tardiness"].value > 0
        assert best["makespan"].value > 0 and best["flowtime"].value > 0
    assert late == 79  # As the manual says.
