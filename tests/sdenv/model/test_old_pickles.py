import pickle
from pathlib import Path

import pytest

import sdenv

PICKLES = sorted((Path(__file__).parents[2] / "released/pickles").glob("*.pickle"))


@pytest.mark.parametrize("path", PICKLES, ids=lambda path: path.stem)
def test_a_schedule_that_a_release_pickled_opens_with_its_instance(path):
    schedule, fingerprint, makespan, flowtime = pickle.loads(path.read_bytes())
    assert schedule.instance.fingerprint == fingerprint
    assert (schedule.makespan, schedule.flowtime) == (makespan, flowtime)
    assert list(schedule.completions) == [8, 2, 16.5]
    assert sdenv.construct(schedule.instance, [2], start=schedule.without([2])).complete
