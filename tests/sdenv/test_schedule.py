import pytest
from samples import WIDE_FIELDS, WIDE_PLAN

import sdenv


def test_times_worked_by_hand(tiny):
    # Machine: 1 ends at 2; 0 at 2+2+4; 2 at 8+5+3. Vehicle: 8 +2 +2 +6, then 18 +4 +4.
    schedule = sdenv.Schedule(tiny, sequence=[1, 0, 2], routes=[[1, 0], [2]])
    assert schedule.completions.tolist() == [8, 2, 16]
    assert schedule.deliveries.tolist() == [12, 10, 22]
    assert schedule.departures.tolist() == [8, 18]
    assert schedule.returns.tolist() == [18, 26]
    assert schedule.loads.tolist() == [3, 2]
    assert (schedule.makespan, schedule.flowtime) == (26, 44)


def test_every_violation_is_named(tiny):
    with pytest.raises(sdenv.ScheduleError) as caught:
        sdenv.Schedule(tiny, [0, 0, 7], [[0, 2], []])
    assert caught.value.violations == [
        "7 in the sequence is not an order (they are 0 to 2)",
        "order 0 ('ash') is 2 times in the sequence",
        "order 1 ('birch') is missing from the sequence",
        "order 2 ('cedar') is missing from the sequence",
        "order 1 ('birch') is missing from the routes",
        "routes[0] carries 4, more than the capacity 3",
        "routes[1] is empty",
    ]


@pytest.mark.parametrize("sequence", [[0, 1.0, 2], [0, True, 2], "012", None, {0, 1, 2}])
def test_only_lists_of_order_numbers_are_taken(tiny, sequence):
    with pytest.raises(sdenv.InputError, match="sequence"):
        sdenv.Schedule(tiny, sequence, [[0], [1], [2]])


def test_times_worked_by_hand_with_fleets_and_dates(widen):
    schedule = sdenv.Schedule(widen(**WIDE_FIELDS), **WIDE_PLAN)
    assert schedule.completions.tolist() == [4, 7, 12]
    assert schedule.departures.tolist() == [8, 13]
    assert schedule.deliveries.tolist() == [13, 10, 20]
    assert schedule.returns.tolist() == [21, 24]
    assert (schedule.makespan, schedule.flowtime, schedule.tardiness) == (24, 89, 7)


def test_a_third_vehicle_of_two(widen):
    with pytest.raises(sdenv.ScheduleError, match=r"vehicle_of\[1\] is 2, but there are 2"):
        sdenv.Schedule(widen(**WIDE_FIELDS), **WIDE_PLAN | {"vehicle_of": [0, 2]})
    with pytest.raises(sdenv.ScheduleError, match="machine_of has 2 entries"):
        sdenv.Schedule(widen(**WIDE_FIELDS), **WIDE_PLAN | {"machine_of": [0, 0]})


def test_taking_orders_out(tiny):
    partial = sdenv.Schedule(tiny, [1, 0, 2], [[1, 0], [2]]).without([2, 1])
    assert (partial.sequence, partial.routes, partial.complete) == ([0], [[0]], False)
    assert (partial.makespan, partial.without([0]).makespan) == (15, 0)
    with pytest.raises(sdenv.InputError, match="2 is not an order of this schedule"):
        partial.without([2])


def test_a_flow_shop_worked_by_hand():
    setups = [[[0, 1, 0], [0, 0, 0], [0, 2, 0]], [[0, 0, 9], [0, 0, 0], [0, 1, 0]]]
    instance = sdenv.Instance(
        [[2, 3], [4, 1], [1, 2]], setups, first_setup=[[1, 0, 0], [5, 0, 0]], release=[0, 0, 4]
    )
    schedule = sdenv.Schedule(instance, [0, 2, 1])
    # Order 2 waits for its release at the first stage, and for the setup at the second.
    assert schedule.stage_completions.tolist() == [[3, 8], [11, 21], [5, 19]]
    assert schedule.completions.tolist() == schedule.deliveries.tolist() == [8, 21, 19]
    assert (schedule.makespan, schedule.flowtime, schedule.routes) == (21, 48, [])
    assert schedule.without([2]).makespan == 9
    with pytest.raises(sdenv.ScheduleError, match="no delivery"):
        sdenv.Schedule(instance, [0, 2, 1], [[0, 1, 2]])
