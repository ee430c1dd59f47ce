"""Random instances, made the way the authors' files are."""

from typing import Any

import numpy as np

from sdenv.errors import whole
from sdenv.generating.grid import Cell, checked_cell
from sdenv.generating.variations import VARIATIONS, checked_level
from sdenv.instance import Instance, Tag
from sdenv.kernels.chance import new_stream
from sdenv.kernels.episodes.sampling import POINT_ROWS, RECIPE, draw_one
from sdenv.model.problem import TERM, Problem
from sdenv.model.wider import TIMES, Wider, stays


def generate(
    n_orders: int = 20,
    theta_s: int = 50,
    theta_d: int = 10,
    theta_g: int = 10,
    theta_sigma: int = 10,
    seed: int = 0,
    *,
    asymmetric: bool = False,
    families: int = 0,
    clusters: int = 0,
    machines: int = 1,
    vehicles: int = 1,
    release: bool = False,
    loading: bool = False,
    service: bool = False,
    earliest: bool = False,
    due: bool = False,
    priority: bool = False,
) -> Instance:
    """Draw an instance. The same arguments give the same one on every platform.

    Args:
        n_orders: How many orders.
        theta_s: Spread of the setup times.
        theta_d: Spread of the customers.
        theta_g: Factor on travel to and from the plant.
        theta_sigma: The capacity is under this many times the largest size.
        seed: From 0 to 2**64 - 1.
        asymmetric: Scale each setup by its own factor, from 0.25 to 1.75.
        families: Put the orders in this many families, with no setup inside a family.
        clusters: Gather the customers in this many towns, each a tenth of the map wide.
        machines: How many there are.
        vehicles: How many there are.
        release: Draw release dates.
        loading: Draw a loading time from 1 to 30.
        service: Draw service times from 1 to 30.
        earliest: Draw the times at which windows open.
        due: Draw due dates, too tight for all to be met.
        priority: Draw priorities from 1 to 5.
    """
    levels = {**locals(), "asymmetric": bool(asymmetric)}
    cell = checked_cell(n_orders, theta_s, theta_d, theta_g, theta_sigma)
    seed = whole("seed", seed, 0, 2**64 - 1)
    varied = {
        name: level
        for name, usual in VARIATIONS.items()
        if (level := checked_level(name, levels[name], cell.n)) != usual.default
    }
    parts = [*cell, *(f"{name}{level}" for name, level in varied.items()), f"seed{seed}"]
    return draw_instance(cell, varied, seed, "gen_" + "_".join(map(str, parts)), {})


def draw_instance(
    cell: Cell, varied: dict[str, int], seed: int, name: str, tags: dict[str, Tag]
) -> Instance:
    nodes = cell.n + 1
    processing, size = np.zeros((2, nodes), np.int64)
    setup, travel = np.zeros((2, nodes, nodes), np.int64)
    points = np.zeros((POINT_ROWS, nodes), np.int64)
    recipe = *cell, *(varied.get(key, usual.default) for key, usual in VARIATIONS.items())
    problem = Problem(cell.n, 0, processing, size, setup, travel)
    terms = np.zeros(nodes, TERM)
    capacity = draw_one(new_stream(seed), np.array([recipe], RECIPE), problem, terms, points)

    wider: dict[str, Any] = {key: terms[key][1:] for key in varied if key in (*TIMES, "priority")}
    wider |= {key: varied[key] for key in ("machines", "vehicles") if key in varied}
    if varied.keys() & {"loading", "service"}:
        wider["loading"] = terms["service"][0]
        travel -= stays(Wider(1, 1, wider["loading"], terms))

    thetas = {key: value for key, value in cell._asdict().items() if key != "n"}
    shown = {key: VARIATIONS[key].most == 1 or level for key, level in varied.items()}
    return Instance(
        processing[1:], setup[1:, 1:], travel, size[1:], capacity,
        name=name, coordinates=points[:2].T, tags={**thetas, **shown, **tags}, **wider,
    )  # fmt: skip
