import copy
import pickle

import gymnasium
import numpy as np
import pytest
from samples import WIDE_FIELDS

import baselines
import sdenv

GOOD = {
    "processing": [1, 2],
    "setup": [[0, 1], [1, 0]],
    "travel": np.ones((3, 3)),
    "size": [1, 2],
    "capacity": 2,
}


def changed(**fields):
    return sdenv.Instance(**{**GOOD, **fields})


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"processing": []}, "no orders"),
        ({"processing": 3}, "processing must be a list"),
        ({"processing": [1, np.nan]}, r"processing\[1\] is nan"),
        ({"processing": [1, "2"]}, r"processing\[1\] is '2', not a number"),
        ({"processing": [1, None]}, r"processing\[1\] is None"),
        ({"processing": [1, 2e9]}, "from 0 to 1,000,000,000"),
        ({"processing": [1] * 2001}, "limit of 2,000"),
        ({"setup": [[0, -3], [1, 0]]}, r"setup\[0\]\[1\] is -3"),
        ({"setup": [[0, 1], [1]]}, "setup has rows of different lengths"),
        ({"travel": np.ones((2, 2))}, r"travel has shape \(2, 2\); expected shape \(3, 3\)"),
        ({"size": [1, 5], "order_names": ["a", "b"]}, r"order 1 \('b'\) has size 5, .* capacity 2"),
        ({"capacity": [2]}, "expected one number"),
        ({"order_names": ["a", "a"]}, "'a' 2 times"),
        ({"coordinates": [[0, 0], [1, np.inf], [0, 1]]}, r"coordinates\[1\]\[1\] is inf"),
        ({"tags": {"a": [1]}}, r"tags\['a'\]"),
    ],
)
def test_bad_fields_are_named(fields, message):
    with pytest.raises(sdenv.InputError, match=message):
        changed(**fields)


def test_times_that_could_overflow_are_refused_and_whole_ones_are_not():
    def build(time):
        return sdenv.Instance([time] * 99, np.zeros((99, 99)), np.zeros((100, 100)), [1] * 99, 1)

    with pytest.raises(sdenv.InputError, match="too large to add exactly"):
        build(999_999_999.000001)
    assert sdenv.construct(build(1e9), range(99), "flowtime").flowtime == 1e9 * 99 * 100 / 2


def test_it_is_read_only_even_after_pickling(tiny):
    assert tiny.setup[0, 2] == 5
    for instance in tiny, pickle.loads(pickle.dumps(tiny)):
        with pytest.raises(ValueError, match="read-only"):
            instance.setup[0, 1] = 9
        with pytest.raises(AttributeError, match="read-only"):
            instance.capacity = 9


def test_decimals_are_exact():
    instance = changed(size=[0.1, 0.2], capacity=0.3, processing=[0.1234564, 0.1234566])
    assert sdenv.Schedule(instance, [0, 1], [[0, 1]]).loads.tolist() == [0.3]
    assert instance.processing.tolist() == [0.123456, 0.123457]


def test_the_fingerprint_follows_values_only():
    assert changed(name="x", tags={"a": 1}, setup=[[np.inf, 1], [1, -1]]) == changed()
    edits = {"capacity": 3}, {"first_setup": [0, 1]}, {"processing": [1, 2.5]}, {"size": [2, 1]}
    assert len({changed(**edit).fingerprint for edit in ({}, *edits)}) == 5


@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_sizes_as_shares_fit_as_the_whole_numbers_do(kind, tmp_path):
    for seed in range(30):
        whole = sdenv.generate(15, theta_sigma=4, seed=seed)
        times = whole.processing, whole.setup, whole.travel
        shares = sdenv.Instance(*times, (whole.size / whole.capacity).astype(kind), 1)
        assert sdenv.construct(shares, range(15)).routes == sdenv.construct(whole, range(15)).routes
        sdenv.write(shares, tmp_path / "a.json")
        assert sdenv.read(tmp_path / "a.json") == shares


def test_rounding_overfills_no_vehicle():
    weights = np.random.default_rng(3).random((40, 6))
    cases = [([5 / 30] * 6, 1), (np.float32([20.1, 40.2]), 60.3), ([20.1, 40.2], np.float32(60.3))]
    for sizes, capacity in cases + [(row / row.sum(), 1) for row in weights]:
        n = len(sizes)
        instance = sdenv.Instance(
            [1] * n, np.ones((n, n)), np.ones((n + 1, n + 1)), sizes, capacity
        )
        assert sdenv.Schedule(instance, range(n), [range(n)]).loads[0] <= instance.capacity
    with pytest.raises(sdenv.ScheduleError):
        sdenv.Schedule(changed(size=[0.5, 0.500001], capacity=1), [0, 1], [[0, 1]])
    assert changed(processing=np.float32([20.1, 40.2])).processing.tolist() == [20.1, 40.2]


def test_defaults_leave_an_instance_as_it_was(widen, tiny):
    defaults = widen(machines=1, release=[0] * 3, loading=0, due=[None] * 3, priority=[1.0] * 3)
    assert defaults.fingerprint == tiny.fingerprint
    assert len({tiny, *(widen(**{name: value}) for name, value in WIDE_FIELDS.items())}) == 9
    assert widen(**WIDE_FIELDS).travel.tolist() == tiny.travel.tolist()
    assert copy.deepcopy(widen(**WIDE_FIELDS)).machines == 2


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
def test_bad_fields_with_fleets_and_dates(widen, fields, message):
    with pytest.raises(sdenv.InputError, match=message):
        widen(**fields)


def test_tardiness_needs_a_due_date(tiny):
    for attempt in (
        lambda: sdenv.construct(tiny, range(3), "tardiness"),
        lambda: baselines.solve(tiny, "cheapest", "tardiness"),
        lambda: gymnasium.make("sdenv/Insertion-v0", objective="tardiness", instances=[tiny]),
        lambda: gymnasium.make("sdenv/Insertion-v0", objective="tardiness").reset(
            options={"instance": tiny}
        ),
    ):
        with pytest.raises(sdenv.InputError, match="no order of 'tiny' has a due date"):
            attempt()


TIMES = [[1, 2], [3, 4], [5, 6]]
SETUP = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"processing": [[1, 2], [3], [5, 6]]}, r"processing\[0\] has 2 .* processing\[1\] has 1"),
        ({"processing": np.ones((3, 201))}, "201 stages, and there may be 1 to 200"),
        ({"processing": np.ones((3, 0))}, "0 stages"),
        ({"processing": [[1, 2], [3, -4], [5, 6]]}, r"processing\[1\]\[1\] is -4"),
        ({"setup": [SETUP] * 3}, r"setup is given for 3 stage\(s\), but processing has 2"),
        ({"first_setup": np.ones((3, 2))}, r"first_setup is given for 3 stage"),
        ({"processing": np.ones((1000, 41)), "first_setup": [1] * 1000}, "limit of 40,000,000"),
        ({"travel": np.ones((4, 4)), "size": [1, 1, 1]}, "capacity is needed"),
        *(
            ({name: value}, f"{name} is .*, but there is no travel")
            for name, value in {"capacity": 5, "vehicles": 2, "loading": 0}.items()
        ),
        *(({name: [1, 1, 1]}, f"leave {name} out") for name in ("size", "service", "earliest")),
    ],
)
def test_bad_flow_shops(fields, message):
    with pytest.raises(sdenv.InputError, match=message):
        sdenv.Instance(**{"processing": TIMES, **fields})


def test_ways_to_state_the_same_shop(tiny):
    delivery = {"travel": tiny.travel, "size": tiny.size, "capacity": tiny.capacity}
    assert sdenv.Instance(tiny.processing[:, None], [tiny.setup], **delivery) == tiny
    assert sdenv.Instance([4, 2, 3], **delivery) == sdenv.Instance(
        [4, 2, 3], np.zeros((3, 3)), **delivery
    )
    assert sdenv.Instance(TIMES) == sdenv.Instance(TIMES, np.zeros((2, 3, 3)), first_setup=[0] * 3)
    assert sdenv.Instance(TIMES, SETUP) == sdenv.Instance(TIMES, [SETUP, SETUP])
    assert sdenv.Instance([4, 2, 3]) != sdenv.Instance(
        [4, 2, 3], None, np.zeros((4, 4)), [0] * 3, 0
    )


def test_a_flow_shop_holds_no_matrix_and_reads_back_zeros():
    instance = sdenv.Instance(np.ones((800, 60)))
    sdenv.construct(instance, range(800))
    assert len(pickle.dumps(instance)) < 800 * 800
    assert (instance.stages, instance.delivers, instance.capacity) == (60, False, 0)
    shapes = {
        "setup": (60, 800, 800),
        "first_setup": (60, 800),
        "travel": (801, 801),
        "size": (800,),
    }
    for name, shape in shapes.items():
        assert getattr(instance, name).shape == shape
        assert not getattr(instance, name).any()
