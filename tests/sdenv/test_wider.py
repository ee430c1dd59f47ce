"""The wider problem's fields, from the instance to files, pictures and environments."""

import copy
import json
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence
from slow import awkward_wide

import baselines
import sdenv
from sdenv.formats.plan_text import describe_schedule

ID = "sdenv/Insertion-v0"
FIELDS = {
    "machines": 2, "vehicles": 2, "release": [0, 5, 0], "loading": 1, "service": [2, 1, 0],
    "earliest": [0, 0, 20], "due": [12, None, 18], "priority": [3, 1, 2],
}  # fmt: skip
PLAN = {
    "sequence": [0, 1, 2],
    "routes": [[1, 0], [2]],
    "machine_of": [0, 1, 0],
    "vehicle_of": [0, 1],
}


@pytest.fixture
def widen(tiny):
    def make(**fields):
        given = tiny.processing, tiny.setup, tiny.travel, tiny.size, tiny.capacity
        return sdenv.Instance(*given, order_names=tiny.order_names, **fields)

    return make


def test_times_worked_by_hand(widen):
    schedule = sdenv.Schedule(widen(**FIELDS), **PLAN)
    assert schedule.completions.tolist() == [4, 7, 12]
    assert schedule.departures.tolist() == [8, 13]
    assert schedule.deliveries.tolist() == [13, 10, 20]
    assert schedule.returns.tolist() == [21, 24]
    assert (schedule.makespan, schedule.flowtime, schedule.tardiness) == (24, 89, 7)


def test_defaults_leave_an_instance_as_it_was(widen, tiny):
    defaults = widen(machines=1, release=[0] * 3, loading=0, due=[None] * 3, priority=[1.0] * 3)
    assert defaults.fingerprint == tiny.fingerprint
    assert len({tiny, *(widen(**{name: value}) for name, value in FIELDS.items())}) == 9
    assert widen(**FIELDS).travel.tolist() == tiny.travel.tolist()
    assert copy.deepcopy(widen(**FIELDS)).machines == 2


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"vehicles": 0}, "vehicles must be a whole number from 1 to 2,000, not 0"),
        ({"machines": 1.5}, "machines .* not 1.5"),
        ({"release": [0, -1, 0]}, r"release\[1\] is -1"),
        ({"due": [1, np.nan, None]}, r"due\[1\] is nan"),
        ({"due": [1, "2", 3]}, r"due\[1\] is '2'"),
        ({"due": 5}, "due is 5; expected shape"),
        ({"priority": [1, 1.5, 1]}, r"priority\[1\] is 1.5; it must be a whole number"),
        ({"priority": [10**9] * 3, "earliest": [10**9] * 3}, "too large to add exactly"),
    ],
)
def test_bad_fields(widen, fields, message):
    with pytest.raises(sdenv.InputError, match=message):
        widen(**fields)


def test_a_third_vehicle_of_two(widen):
    with pytest.raises(sdenv.ScheduleError, match=r"vehicle_of\[1\] is 2, but there are 2"):
        sdenv.Schedule(widen(**FIELDS), **PLAN | {"vehicle_of": [0, 2]})
    with pytest.raises(sdenv.ScheduleError, match="machine_of has 2 entries"):
        sdenv.Schedule(widen(**FIELDS), **PLAN | {"machine_of": [0, 0]})


def test_tardiness_needs_a_due_date(tiny):
    for attempt in (
        lambda: sdenv.construct(tiny, range(3), "tardiness"),
        lambda: baselines.solve(tiny, "cheapest", "tardiness"),
        lambda: gymnasium.make(ID, objective="tardiness", instances=[tiny]),
        lambda: gymnasium.make(ID, objective="tardiness").reset(options={"instance": tiny}),
    ):
        with pytest.raises(sdenv.InputError, match="no order of 'tiny' has a due date"):
            attempt()


@pytest.mark.parametrize("method", ["fifo", "cheapest", "search"])
def test_a_fleet_larger_than_the_orders_and_windows_that_open_late(widen, method):
    instance = widen(machines=2000, vehicles=2000, earliest=[50, 0, 0], due=[40, None, None])
    schedule = baselines.solve(instance, method, "tardiness", iterations=20)
    assert schedule.tardiness == 10
    assert len(sdenv.plot(schedule).axes[0].get_yticks()) == 6


def test_files_round_trip(cli):
    for instance in map(awkward_wide, range(1, 256, 6)):
        sdenv.write(instance, "a.json")
        assert sdenv.read("a.json") == instance
        assert json.loads(Path("a.json").read_text())["format"] == 2 or instance.n_orders < 4
        schedule = baselines.solve(instance, "spt")
        for name in "plan.json", "plan.csv":
            sdenv.write_schedule(schedule, name)
            assert sdenv.read_schedule(name, instance) == schedule


def test_schedules_from_elsewhere_name_their_machines_and_vehicles(cli, widen):
    sdenv.write(widen(**FIELDS), "a.json")
    names = {"machine_of": ["oven", "range", "oven"], "vehicle_of": ["van", "bike"], "tardiness": 7}
    Path("plan.json").write_text(json.dumps(PLAN | names))
    rows = "order,machine,position,vehicle,trip,stop\n"
    rows += "ash,A,1,1,1,2\nbirch,B,1,1,1,1\ncedar,A,2,2,1,1\n"
    Path("plan.csv").write_text(rows)
    for name in "plan.json", "plan.csv":
        assert "valid: makespan 24, flowtime 89, tardiness 7" in cli("check", "a.json", name)[1]
    for old, new, message in (
        ("2,2,1", "2,3,1", "no vehicle 3"),
        ("cedar,A", "cedar,C", "3 machines"),
    ):
        Path("plan.csv").write_text(rows.replace(old, new))
        assert message in cli("check", "a.json", "plan.csv")[1]


def test_the_plan_and_the_picture_show_lanes_and_late_orders(widen):
    schedule = sdenv.Schedule(widen(**FIELDS), **PLAN)
    text = describe_schedule(schedule)
    assert "Machine 2\n" in text and "Trip 2, vehicle 2: leaves 13, back 24" in text
    assert "cedar  20  opens 20  due 18  LATE by 2" in text
    axes = sdenv.plot(schedule).axes[0]
    lanes = ["machine 1", "machine 2", "vehicle 1", "vehicle 2"]
    assert [label.get_text() for label in axes.get_yticklabels()] == lanes
    assert [x for line in axes.lines if line.get_marker() == "X" for x in line.get_xdata()] == [
        13,
        20,
    ]


@pytest.mark.filterwarnings("ignore:action .* is masked")
def test_gymnasiums_checker():
    check_env(
        sdenv.InsertionEnv(objective="tardiness", machines=2, n_orders=6), skip_render_check=True
    )


@pytest.mark.parametrize("objective", ["makespan", "flowtime", "tardiness"])
def test_a_mixed_batch_steps_as_construct_does(objective):
    mixed = dict.fromkeys(["release", "loading", "service", "earliest", "priority"], (0, 0, 1))
    envs = gymnasium.make_vec(
        ID, 60, objective=objective, n_orders=9, machines=[1, 3], vehicles=[1, 2], **mixed
    )
    observation, info = envs.reset(seed=0)
    assert observation["orders"].shape[2] == len(sdenv.ORDER_FEATURES["wide"])
    paid = 0
    for order in range(9):
        observation, rewards, _, _, info = envs.step([order] * 60)
        assert envs.observation_space.contains(observation)
        paid += rewards
    expected = [sdenv.construct(instance, range(9), objective) for instance in envs.instances]
    assert envs.schedules == expected
    np.testing.assert_allclose(-paid * info["scale"], [s.value(objective) for s in expected])


def test_a_classic_environment_takes_a_wide_instance_in_mid_run(widen):
    wide, envs = widen(**FIELDS), [gymnasium.make_vec(ID, 2, n_orders=6) for _ in "ab"]
    for each in envs:
        each.reset(seed=0)
        each.step([3, 3])
    envs[0].reset(options={"instance": wide, "reset_mask": np.array([False, True])})
    for order in range(3):
        ours, theirs = (each.step([order, order]) for each in envs)
        assert data_equivalence(*([s[0]["orders"][0], s[1][0]] for s in (ours, theirs)), exact=True)
    assert envs[0].schedules[1] == sdenv.construct(wide, range(3))

    env = sdenv.InsertionEnv(n_orders=6)
    env.reset(seed=0)
    moments = [(env.get_state(), env.step(1))]
    env.reset(options={"instance": wide})
    env.step(2)
    moments.append((env.get_state(), env.step(1)))
    for state, future in moments:
        env.set_state(state)
        assert data_equivalence(copy.deepcopy(env).step(1), future, exact=True)


def test_wide_features_worked_by_hand(widen):
    env = sdenv.InsertionEnv(objective="makespan", instances=[widen(**FIELDS)])
    unit = 2 * env.reset()[1]["scale"] / 3
    observation = env.step(0)[0]
    found = dict(zip(sdenv.ORDER_FEATURES["wide"], observation["orders"][2], strict=True))
    # It would be made on the idle machine, and delivered when its window opens at 20.
    expected = {
        "priority": 2 / (2 + 2), "due_rank": 0, "release_rank": 0, "release_slack": 1,
        "due_slack": -2 / (2 + unit), "machine_excess": -2 / (2 + unit),
    }  # fmt: skip
    assert {name: found[name] for name in expected} == pytest.approx(expected)
    assert found["setup_skew"] > 0  # Out of cedar 3 and 4, into it 5 and 1.


def test_wide_features_ignore_the_time_unit():
    base = sdenv.suite("wide")[26]
    times = "processing", "setup", "travel", "release", "loading", "service", "earliest", "due"
    kept = "size", "capacity", "machines", "vehicles", "priority"
    scaled = sdenv.Instance(
        **{name: 60 * getattr(base, name) for name in times},
        **{name: getattr(base, name) for name in kept},
    )
    envs = [sdenv.InsertionEnv(objective="tardiness", instances=[i]) for i in (base, scaled)]
    one, other = ((env.reset(), env.step(3), env.step(9))[2][0] for env in envs)
    for key in "orders", "global":
        np.testing.assert_allclose(one[key], other[key], atol=1e-6)
