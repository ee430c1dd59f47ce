"""Random instances, made the way the authors' files are."""

from typing import Any

import numpy as np

from sdenv.errors import whole
from sdenv.grid import Cell, checked_cell
from sdenv.instance import Instance, Tag
from sdenv.kernels.chance import fill_below, new_stream
from sdenv.kernels.episodes.sampling import CELL, draw_one
from sdenv.kernels.state import Array, Problem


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
    """
    cell = checked_cell(n_orders, theta_s, theta_d, theta_g, theta_sigma)
    seed = whole("seed", seed, 0, 2**64 - 1)
    unlike = {
        "asymmetric": bool(asymmetric),
        "families": whole("families", families, 0, cell.n),
        "clusters": whole("clusters", clusters, 0, cell.n),
    }
    tags: dict[str, Tag] = {key: value for key, value in unlike.items() if value}
    parts = [*cell, *(f"{key}{int(value)}" for key, value in tags.items()), f"seed{seed}"]
    return draw_instance(cell, seed, "gen_" + "_".join(map(str, parts)), tags, **unlike)


def draw_instance(
    cell: Cell, seed: int, name: str, tags: dict[str, Tag], **unlike: Any
) -> Instance:
    nodes, stream = cell.n + 1, new_stream(seed)
    processing, size = np.zeros((2, nodes), np.int64)
    setup, travel = np.zeros((2, nodes, nodes), np.int64)
    points = np.zeros((2, nodes), np.int64)
    problem = Problem(cell.n, 0, processing, size, setup, travel)
    capacity = draw_one(stream, np.array([tuple(cell)], CELL), problem, points)

    setup = setup[1:, 1:]
    if families := unlike.get("families"):
        family = _draw(stream, families, cell.n)
        setup = setup[np.ix_(family, family)]
    if unlike.get("asymmetric"):
        setup = setup * (25 + _draw(stream, 151, setup.size).reshape(setup.shape)) // 100
    if clusters := unlike.get("clusters"):
        towns = points[:, 1 + _draw(stream, clusters, cell.n)]
        points[:, 1:] = towns + _draw(stream, cell.theta_d * nodes // 10 + 1, 2 * cell.n).reshape(
            2, -1
        )
        travel = np.sqrt(((points[:, :, None] - points[:, None, :]) ** 2).sum(0)).astype(np.int64)
        travel[0] *= cell.theta_g
        travel[:, 0] *= cell.theta_g
    thetas = {key: value for key, value in cell._asdict().items() if key != "n"}
    return Instance(
        processing[1:], setup, travel, size[1:], capacity,
        name=name, coordinates=points.T, tags={**thetas, **tags},
    )  # fmt: skip


def _draw(stream: Array, below: int, count: int) -> Array:
    out = np.zeros(count, np.int64)
    fill_below(stream, below, out)
    return out
