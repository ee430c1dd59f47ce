import numpy as np
import pytest

import baselines
import sdenv

INSTANCES = [sdenv.generate(n, seed=seed, due=True) for seed in range(5) for n in (7, 12)]


def stepped(instance, score, objective="flowtime"):
    env = sdenv.InsertionEnv(objective=objective, instances=[instance], features="wide")
    observation, _ = env.reset()
    for _ in range(instance.n_orders):
        left = np.flatnonzero(observation["mask"])
        order = dict(zip(sdenv.ORDER_FEATURES["wide"], observation["orders"][left].T, strict=True))
        state = dict(zip(sdenv.GLOBAL_FEATURES["wide"], observation["global"], strict=True))
        scores = score(type("Order", (), order), type("State", (), state))
        observation, *_ = env.step(left[np.broadcast_to(scores, left.shape).argmax()])
    return env.schedule.value(objective)


@pytest.mark.parametrize(
    "score",
    [
        lambda order, state: order.plant_offset - order.rise,
        lambda order, state: order.size * state.progress - order.due_time,
        lambda order, state: order.opens_route > 0,
        lambda order, state: 1,
        lambda order, state: -order.rise if (order.size > 0.1).any() else order.plant_offset,
        lambda order, state: np.where(order.rise > 0.5, order.size, np.arange(len(order.size))),
        lambda order, state: -abs(order.rise - order.rise.mean()),
        lambda order, state: order.rise if state.progress < 0.5 else -order.rise,
    ],
    ids=["plain", "wide and global", "ties", "constant", "any", "len", "a mean", "a branch"],
)
def test_a_formula_equals_stepping_the_environment(score):
    results = baselines.benchmark(INSTANCES, baselines.scoring(score), "flowtime", workers=1)
    assert list(results["value"]) == [stepped(instance, score) for instance in INSTANCES]


def test_a_formula_is_run_on_many_instances_at_once():
    shapes = []
    rule = baselines.scoring(lambda order: shapes.append(order.rise) or order.rise)
    baselines.evaluate(rule, INSTANCES[::2], workers=1)
    assert len(shapes) == 7
