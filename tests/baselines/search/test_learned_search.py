import pytest
from slow import awkward, awkward_wide, objectives_of

import baselines


def test_learned_search_repeats_and_never_worsens_the_policy():
    for instance in [*map(awkward, range(12)), *map(awkward_wide, range(3, 256, 23))]:
        for goal in objectives_of(instance):
            first, again = (
                baselines.solve(instance, "learned-search", goal, iterations=60) for _ in "ab"
            )
            assert first == again
            assert first.value(goal) <= baselines.solve(instance, "learned", goal).value(goal)


@pytest.mark.parametrize("objective", ["makespan", "flowtime"])
def test_learned_search_is_ahead_after_as_many_iterations(objective):
    options = {"where": {"n": 80}, "iterations": 1000, "workers": 1}
    results = baselines.benchmark("standard", "search,learned-search", objective, **options)
    assert results.groupby("method")["gap"].mean().idxmin() == "learned-search"
