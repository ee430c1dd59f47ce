"""The broad mixture of instances that `generalist` is trained on.

sdenv train --algorithm pomo --features wide --generator mixture.py:broad --out runs/broad
"""

import numpy as np

import sdenv

SETUPS = {"map": 4, "asymmetric": 8, "unstructured": 6, "families": 2, "ramp": 2, "none": 3}
ROADS = {"map": 11, "one-way": 4, "towns": 3, "none": 3}
SWITCHES = "release", "loading", "service", "earliest", "priority"


def broad(rng, n_orders):
    """For makespan and flowtime: the paper's grid, wide problems on it, and anything else."""
    kind = rng.choice(["grid", "wide", "unlike", "both"], p=[0.38, 0.16, 0.36, 0.1])
    return draw(rng, n_orders, unlike=kind in ("unlike", "both"), wide=kind in ("wide", "both"))


def dated(rng, n_orders):
    """For tardiness."""
    return draw(rng, n_orders, unlike=rng.random() < 0.5, wide=True, due=True)


def pick(rng, shares):
    return rng.choice(list(shares), p=np.divide(list(shares.values()), sum(shares.values())))


def draw(rng, n, unlike, wide, due=False):
    levels = [10, 50, 100], [5, 10, 30], [1, 10, 30], [5, 10, 20, *[2, 200] * unlike]
    cell, seed = [int(rng.choice(level)) for level in levels], int(rng.integers(2**63))
    fields = {}
    if wide:
        counts = [1, 1, 1, 2, 3] if unlike else [1, 2, 4]
        fields = {name: int(rng.choice(counts)) for name in ("machines", "vehicles")}
        fields |= {name: rng.random() < (0.7 if name == "priority" else 0.4) for name in SWITCHES}
    if not unlike:
        return sdenv.generate(n, *cell, seed, **fields, due=due or (wide and rng.random() < 0.5))

    setups, roads = pick(rng, SETUPS), pick(rng, ROADS)
    if rng.random() < (0.2 if due else 0.03):  # Machines alone.
        setups, roads, fields = "none", "none", {"priority": wide}
    dates = {name: fields.pop(name, False) for name in ("release", "earliest")}
    groups = {"families": setups == "families", "clusters": roads == "towns"}
    groups = {name: wanted * int(rng.integers(2, 7)) for name, wanted in groups.items()}
    base = sdenv.generate(n, *cell, seed, asymmetric=setups == "asymmetric", **groups, **fields)
    given = {name: getattr(base, name) for name in ("processing", "size", "capacity", *fields)}
    given |= matrices(rng, base, setups, roads)
    if roads != "none" and setups in ("ramp", "none") and rng.random() < 0.6:  # Deliveries alone.
        given["processing"] = np.zeros(n)
    if roads == "none" and rng.random() < 0.5:
        given["size"] = np.full(n, base.capacity)

    horizon = sdenv.construct(sdenv.Instance(**given), range(n)).makespan * rng.uniform(0.2, 1.2)
    wanted = (horizon * rng.uniform(rng.uniform(0, 0.8), 1, n)).round()
    if dates["release"]:
        given["release"] = (wanted * rng.uniform(0, 0.6 if due else 1.5, n)).round()
    if dates["earliest"]:
        given["earliest"] = (wanted * rng.uniform(0.3, 0.9, n)).round()
    return sdenv.Instance(**given, due=wanted if due else None)


def matrices(rng, base, setups, roads):
    n, setup, travel, first = base.n_orders, base.setup, base.travel, None
    if setups == "unstructured":
        setup = rng.integers(0, 2 * setup.mean() * rng.uniform(0.05, 1) + 2, (n, n))
    if setups == "ramp":  # As an oven that is slow to heat, and cools at once.
        first = rng.integers(0, travel[1:, 1:].mean() * n * rng.uniform(0.05, 0.7) + 2, n)
        setup = np.maximum(0, first - first[:, None])
    if roads == "one-way":
        travel = (travel * rng.uniform(0.25, 1.75, travel.shape)).round()
    setup, travel = setup * (setups != "none"), travel * (roads != "none")
    return {"setup": setup, "travel": travel, "first_setup": first}
