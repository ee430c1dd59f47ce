from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from samples import WIDE_FIELDS
from scipy.optimize import linear_sum_assignment
from slow import Slow, awkward

import sdenv

COLUMNS = sdenv.ORDER_FEATURES["lookahead"]


def observe(instance, placed, **options):
    env = sdenv.InsertionEnv(instances=[instance], **options)
    observation, info = env.reset()
    for order in placed:
        observation, *_ = env.step(order)
    return observation, info["scale"]


def squash(amount, unit):
    return amount / (abs(amount) + unit + 1e-9)


@pytest.mark.parametrize("objective", ["makespan", "flowtime"])
@pytest.mark.parametrize("seed", range(12))
def test_lookahead_describes_the_slow_insertion(objective, seed):
    instance, placed = awkward(seed, n=9), [3, 7, 1, 5]
    slow, (observation, scale) = Slow(instance), observe(instance, placed, objective=objective)
    pace = scale / (45 if objective == "flowtime" else 9)
    now = slow.construct(placed, objective)

    def busy(sequence, routes):
        machine = sum(slow.processing[o] for o in sequence) + slow.first_setup[sequence[0]]
        machine += sum(slow.setup[a][b] for a, b in pairwise(sequence))
        tour = [0, *(order + 1 for route in routes for order in (*route, -1))]
        vehicle = sum(slow.travel[a][b] for a, b in pairwise(tour))
        return np.array([slow.evaluate(sequence, routes)[objective], machine, vehicle], float)

    for order in set(range(9)) - set(placed):
        sequence, routes = slow.construct([*placed, order], objective)
        route = next(route for route in routes if order in route)
        rise, machine, vehicle = busy(sequence, routes) - busy(*now)
        expected = {
            "rise": squash(rise, pace * (5 if objective == "flowtime" else 1)),
            "added_machine": squash(machine, pace),
            "added_vehicle": squash(vehicle, pace),
            "position": sequence.index(order) / 4,
            "at_end": sequence[-1] == order,
            "route": routes.index(route) / max(1, len(routes) - 1),
            "stop": route.index(order) / max(1, len(route) - 1),
            "opens_route": len(route) == 1,
            "route_load": instance.size[route].sum() / instance.capacity,
            "beside_last": abs(sequence.index(order) - sequence.index(5)) == 1,
            "route_of_last": 5 in route,
        }
        found = {name: observation["orders"][order, COLUMNS.index(name)] for name in expected}
        assert found == pytest.approx({k: float(v) for k, v in expected.items()}, abs=1e-6)


def test_basic_features_worked_by_hand(tiny):
    # The nearest setups are 1, 1 and 3, and the mean setup is 16/6.
    unit = 5 / 3 + 16 / 6 / 20
    row = observe(tiny, [0], features="basic")[0]["orders"][2]
    found = dict(zip(sdenv.ORDER_FEATURES["basic"], row, strict=True))
    assert found["processing"] == pytest.approx(3 / (3 + 3))
    assert found["size"] == pytest.approx(2 / 3)
    assert found["setup_placed"] == pytest.approx(3 / (3 + 2 * unit))
    assert found["setup_last"] == pytest.approx(5 / (5 + 2 * unit))
    assert found["setup_unplaced"] == pytest.approx(4 / (4 + 2 * unit))


def test_prices_worked_by_hand():
    # The setups 0 → 1 → 2 → 0 are 1 and the others 5. Midway, leaving costs 3 and entering 0.
    setup = [[0, 1, 5], [5, 0, 1], [1, 5, 0]]
    instance = sdenv.Instance([1] * 3, setup, np.zeros((4, 4)), [1] * 3, 3)
    rows, unit = observe(instance, [0], features="wide")[0]["orders"], 1 + 3 / 20
    found = dict(zip(sdenv.ORDER_FEATURES["wide"], rows[1:].T, strict=True))
    good, bad = squash(-2, unit), squash(2, unit)
    expected = {  # Order 1 would follow order 0, and order 2 would go before it.
        "price": [0, 0], "excess_onward": [good, bad], "excess_inward": [bad, good],
        "excess_in": [good, 0], "excess_out": [0, good], "added_excess": [good, good],
    }  # fmt: skip
    for name, values in expected.items():
        assert found[name] == pytest.approx(values, abs=1e-6), name


@pytest.mark.parametrize("seed", range(5))
def test_prices_add_up_to_about_the_best_assignment(seed):
    setup = np.random.default_rng(seed).integers(1, 1000, (30, 30)) * (1 - np.eye(30))
    instance = sdenv.Instance([0] * 30, setup, np.zeros((31, 31)), [1] * 30, 30)
    observation, scale = observe(instance, [], features="wide")
    need = observation["global"][sdenv.GLOBAL_FEATURES["wide"].index("machine_need")]
    best = setup[linear_sum_assignment(setup + 1e9 * np.eye(30))].sum()
    assert scale * need / (1 - need) == pytest.approx(best, rel=0.25)


@pytest.mark.parametrize("factor", [60, 0.001])
def test_features_ignore_the_time_unit_and_padding(factor):
    base = sdenv.generate(12, seed=4)
    times = base.processing * factor, base.setup * factor, base.travel * factor
    scaled = sdenv.Instance(*times, base.size, base.capacity)
    one = observe(base, [4, 2, 9], features="wide")[0]
    other = observe(scaled, [4, 2, 9], features="wide", max_orders=20)[0]
    np.testing.assert_allclose(one["orders"], other["orders"][:12], atol=1e-6)
    np.testing.assert_allclose(one["global"], other["global"], atol=1e-6)


def test_every_feature_is_documented():
    page = (Path(__file__).parents[2] / "docs/features.md").read_text()
    assert [
        name
        for name in sdenv.ORDER_FEATURES["wide"] + sdenv.GLOBAL_FEATURES["wide"]
        if f"`{name}`" not in page
    ] == []


def test_wide_features_worked_by_hand(widen):
    env = sdenv.InsertionEnv(objective="makespan", instances=[widen(**WIDE_FIELDS)])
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


def flow_features(observation, order):
    return dict(zip(sdenv.ORDER_FEATURES["flow"], observation["orders"][order], strict=True))


def test_flow_features_worked_by_hand():
    env = sdenv.InsertionEnv(instances=[sdenv.Instance([[2, 6], [4, 2], [1, 9]])])
    _, info = env.reset()
    env.step(0)
    observation, *_ = env.step(1)  # The sequence is 0, 1, and the makespan 10.
    pace = info["scale"] / 3
    # U is 4. At its three positions order 2 gives makespans of 18, 19 and 19. In front it ends
    # its stages at 1 and 10, and delays order 0 by 1 and 8. The paths that leave it are 11 and 18.
    expected = {
        "time_spread": (4, 2),
        "time_skew": (0, 1),
        "time_slope": (4, 1),
        "first_time": (1, 4),
        "last_time": (9, 4),
        "bottleneck_time": (9, 4),
        "longest_time": (9, 8),
        "critical_time": ((1 + 25 * 9) / 26 - 5, 1),
        "rise": (8, pace),
        "net_rise": (8 - pace * 10 / 8, pace),
        "second_gap": (1, pace / 4),
        "mean_gap": (2 / 3, pace),
        "close_positions": (2, 3**0.5 / 2),
        "idle_before": (1 / 2, 2),
        "lost_time": (-1 / 2, 2),
        "critical_loss": (-25 / 26, 2),
        "longest_delay": (8, 8),
        "slack_left": (7 / 2, 8),
        "work_ahead": (18 - 17, 2),
    }
    found = flow_features(observation, 2)
    for name, (amount, unit) in expected.items():
        assert found[name] == pytest.approx(amount / (abs(amount) + unit), abs=1e-6), name
    assert (found["position"], found["close_share"], found["opens_route"]) == (0, 1, 0)


@pytest.mark.parametrize("objective", ["makespan", "flowtime"])
def test_no_feature_of_a_flow_shop_grows_with_its_size(objective):
    means = []
    for n, stages in (20, 10), (80, 40):
        options = {"n_orders": n, "stages": stages, "setups": False, "delivery": False}
        envs = sdenv.InsertionVectorEnv(16, objective=objective, **options)
        observation, _ = envs.reset(seed=0)
        for order in range(n // 2):
            observation, *_ = envs.step([order] * 16)
        means.append(np.mean(np.abs(observation["orders"][:, n // 2 :]), axis=(0, 1)))
    own = slice(len(sdenv.ORDER_FEATURES["wide"]), None)
    assert np.abs(means[1] - means[0])[own].max() < 0.25


def test_the_quick_features_of_a_shop_without_setups_equal_those_of_zero_setups():
    times = np.random.default_rng(0).integers(1, 99, (6, 3))
    # A first setup at the last stage, done long before any order arrives, changes no time.
    first_setup = [[0] * 6, [0] * 6, [1] * 6]
    envs = [
        sdenv.InsertionEnv(instances=[sdenv.Instance(times, first_setup=given)])
        for given in (None, first_setup)
    ]
    quick, full = (env.reset()[0] for env in envs)
    names = [
        name
        for name in sdenv.ORDER_FEATURES["flow"]
        if name.endswith(("_placed", "_unplaced", "_into"))
    ]
    names += ["setup_mean", "setup_pull", "price", "excess_onward", "excess_inward", "due_rank"]
    for order in range(6):
        for name in names:
            assert flow_features(quick, 5)[name] == flow_features(full, 5)[name], name
        quick, full = (env.step(order)[0] for env in envs)


def test_the_lateness_under_edd_worked_by_hand():
    instance = sdenv.Instance([4, 2, 3, 1], due=[9, 1, 6, None])
    observation, info = sdenv.InsertionEnv(instances=[instance]).reset()
    pace = info["scale"] / 4  # By due date the orders end at 9, 2 and 5.
    found = [flow_features(observation, order) for order in range(4)]
    late_by_one = 1 / (1 + 4 * pace)
    assert [one["edd_lateness"] for one in found] == pytest.approx(
        [0, late_by_one, -late_by_one, -1]
    )
    assert [one["due_turn"] for one in found] == pytest.approx([2 / 3, 0, 1 / 2, 3 / 4])
    assert observation["global"][-2:] == pytest.approx([1 / (1 + pace), 1 / 4])
