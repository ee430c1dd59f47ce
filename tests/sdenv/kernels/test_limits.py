"""Instances at the stated limits of every field, all at once, against the slow insertion."""

import numpy as np
import pytest
from slow import SlowFlow, SlowWide, lanes, objectives_of

import baselines
import sdenv

LARGEST = 10**9


def extreme_fields(rng, n, ceiling, heaviest):
    """Times that the exactness limit counts go up to `ceiling`, and all else up to its limit."""
    decimals = rng.choice([0, 6])

    def amounts(top, *shape):
        top = rng.choice([top, top, min(top, 50)])
        values = rng.random(shape) * top
        corners = rng.choice([0, 10.0**-decimals, top], shape)
        return np.where(rng.random(shape) < 0.4, corners, values).round(decimals).clip(0, LARGEST)

    size = amounts(LARGEST, n)
    due = np.where(rng.random(n) < 0.5, amounts(LARGEST, n), amounts(ceiling, n))
    optional = {
        "first_setup": amounts(ceiling, n),
        "machines": int(rng.choice([2, 3])),
        "vehicles": int(rng.choice([2, 3])),
        "release": amounts(ceiling, n),
        "loading": float(amounts(ceiling)),
        "service": amounts(ceiling, n),
        "earliest": amounts(ceiling, n),
        "due": [None if order and rng.random() < 0.2 else due[order] for order in range(n)],
        "priority": rng.choice([0, 1, heaviest // 3, heaviest], n),
    }
    fields = {
        "processing": amounts(ceiling, n),
        "setup": amounts(ceiling, n, n),
        "travel": amounts(ceiling, n + 1, n + 1),
        "size": size,
        "capacity": min(LARGEST, size.max() * rng.choice([1, 2, 4])),
        **{name: value for name, value in optional.items() if rng.random() < 0.6},
    }
    if rng.random() < 0.35:
        stages = rng.choice([2, 4, 200 if n == 2 else 3])
        fields["processing"] = amounts(ceiling, n, stages)
        fields["setup"] = amounts(ceiling, stages, n, n)
    if rng.random() < 0.25:
        for name in "travel", "size", "capacity", "vehicles", "loading", "service", "earliest":
            fields.pop(name, None)
        if rng.random() < 0.5:
            del fields["setup"]
    return fields


def at_the_limits(seed):
    """Halve the times until the instance is accepted, so that it is near the limit on sums."""
    heaviest = [1, 10**4, LARGEST][seed % 3]
    ceiling = LARGEST
    while True:
        fields = extreme_fields(np.random.default_rng(seed), 2 + seed % 6, ceiling, heaviest)
        try:
            return sdenv.Instance(**fields)
        except sdenv.InputError as error:
            assert "too large to add exactly" in str(error)
            ceiling /= 2


@pytest.mark.parametrize("insertion", ["full", "append"])
def test_the_insertion_is_exact_at_the_limits(insertion):
    for seed in range(900 if insertion == "full" else 150):
        instance = at_the_limits(seed)
        slow = SlowFlow(instance)
        ordering = range(instance.n_orders)
        for objective in objectives_of(instance):
            fast = sdenv.construct(instance, ordering, objective, insertion)
            assert lanes(fast) == slow.construct(ordering, objective, insertion), (seed, objective)
            assert fast.value(objective) == float(slow.evaluate(*lanes(fast))[objective])


def test_episodes_and_the_search_hold_at_the_limits():
    for seed in range(120):
        instance = at_the_limits(seed)
        for objective in objectives_of(instance):
            features = "wide" if instance.delivers and instance.stages == 1 else "flow"
            env = sdenv.InsertionEnv(objective=objective, instances=[instance], features=features)
            observation, _ = env.reset()
            for order in range(instance.n_orders):
                assert observation in env.observation_space, (seed, objective)
                observation, *_ = env.step(order)
            start = sdenv.construct(instance, range(instance.n_orders), objective)
            assert env.schedule == start
            found = baselines.solve(instance, "search", objective, iterations=40, start=start)
            assert found.value(objective) <= start.value(objective)


def test_a_far_due_date_with_a_high_priority_overloads_no_route():
    rng = np.random.default_rng(0)
    points = rng.uniform(0, 50, (7, 2))
    instance = sdenv.Instance(
        processing=rng.integers(1, 9, 6),
        setup=rng.integers(1, 9, (6, 6)),
        travel=np.hypot(*(points[:, None] - points).T),
        size=[1] * 6,
        capacity=3,
        due=[40, 1e9, 60, 1e9, 50, 70],
        priority=[1, 10_000, 1, 10_000, 1, 1],
    )
    schedule = sdenv.construct(instance, range(6), "tardiness")
    assert lanes(schedule) == SlowWide(instance).construct(range(6), "tardiness")


def test_the_largest_fleet_is_one_machine_and_vehicle_for_each_order():
    base = sdenv.generate(6, due=True)
    given = base.processing, base.setup, base.travel, base.size, base.capacity
    largest = sdenv.Instance(*given, machines=2000, vehicles=2000, due=base.due)
    enough = sdenv.Instance(*given, machines=6, vehicles=6, due=base.due)
    for objective in objectives_of(base):
        machines, vehicles = lanes(sdenv.construct(largest, range(6), objective))
        assert (machines[:6], vehicles[:6]) == SlowWide(enough).construct(range(6), objective)
