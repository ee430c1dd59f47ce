"""Random instances, made the way the authors' files are."""

from typing import Any

import numpy as np

from sdenv.errors import whole
from sdenv.generating.grid import Cell, checked_cell
from sdenv.generating.variations import VARIATIONS, check_combination, checked_level
from sdenv.instance import Instance
from sdenv.kernels.chance import new_stream
from sdenv.kernels.episodes.sampling import POINT_ROWS, RECIPE, NoTables, draw_one
from sdenv.model.data import stays
from sdenv.model.fields import ORDER_TIMES
from sdenv.model.labels import Tag
from sdenv.model.problem import TERM, Problem, StageTables, empty_tables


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
    stages: int = 1,
    delivery: bool = True,
    setups: bool = True,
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
        stages: How many stages there are. Each has its own times and setups.
        delivery: False for a shop without routes.
        setups: False for no setup times.
    """
    cell = checked_cell(n_orders, theta_s, theta_d, theta_g, theta_sigma)
    seed = whole("seed", seed, 0, 2**64 - 1)
    levels = {
        "asymmetric": bool(asymmetric),
        "families": families,
        "clusters": clusters,
        "machines": machines,
        "vehicles": vehicles,
        "release": release,
        "loading": loading,
        "service": service,
        "earliest": earliest,
        "due": due,
        "priority": priority,
        "stages": stages,
        "delivery": delivery,
        "setups": setups,
    }
    checked = {name: checked_level(name, levels[name], cell.n) for name in VARIATIONS}
    check_combination({name: [level] for name, level in checked.items()}, cell.n)
    varied = {name: level for name, level in checked.items() if level != VARIATIONS[name].default}
    parts = [*cell, *(f"{name}{level}" for name, level in varied.items()), f"seed{seed}"]
    return draw_instance(cell, varied, seed, "gen_" + "_".join(map(str, parts)), {})


def draw_instance(
    cell: Cell, varied: dict[str, int], seed: int, name: str, tags: dict[str, Tag]
) -> Instance:
    """Draw an instance with the compiled generator that the environments use too."""
    nodes = cell.n + 1
    problem = Problem(
        n=cell.n,
        capacity=0,
        processing=np.zeros(nodes, np.int64),
        size=np.zeros(nodes, np.int64),
        setup=np.zeros((nodes, nodes), np.int64),
        travel=np.zeros((nodes, nodes), np.int64),
    )
    terms = np.zeros(nodes, TERM)
    points = np.zeros((POINT_ROWS, nodes), np.int64)
    levels = {key: varied.get(key, variation.default) for key, variation in VARIATIONS.items()}
    recipe = np.array([(*cell, *levels.values())], RECIPE)
    tables: StageTables | NoTables = NoTables(0)
    if levels["stages"] > 1:
        tables = empty_tables(cell.n, levels["stages"], bool(levels["setups"]))
    capacity = draw_one(new_stream(seed), recipe, problem, tables, terms, points)

    fields: dict[str, Any] = {"machines": levels["machines"]}
    fields |= {key: terms[key][1:] for key in (*ORDER_TIMES, "priority") if levels[key]}
    if isinstance(tables, StageTables):
        fields["processing"] = tables.times[1:]
        setup = tables.setups[1:, 1:].transpose(2, 0, 1)
    else:
        fields["processing"] = problem.processing[1:]
        setup = problem.setup[1:, 1:]
    if levels["setups"]:
        fields["setup"] = setup
    if levels["delivery"]:
        fields["travel"] = problem.travel
        fields["size"] = problem.size[1:]
        fields["capacity"] = capacity
        fields["vehicles"] = levels["vehicles"]
        fields["coordinates"] = points[:2].T
    if levels["loading"] or levels["service"]:
        fields["loading"] = terms["service"][0]  # The plant's stop is the loading.
        fields["travel"] = problem.travel - stays(fields["loading"], terms)
    return Instance(**fields, name=name, tags=_tags_of(cell, varied) | tags)


def _tags_of(cell: Cell, varied: dict[str, int]) -> dict[str, Tag]:
    unused = ["n"]
    if varied.get("setups") == 0:
        unused += ["theta_s"]
    if varied.get("delivery") == 0:
        unused += ["theta_d", "theta_g", "theta_sigma"]
    tags: dict[str, Tag] = {
        key: value for key, value in cell._asdict().items() if key not in unused
    }
    for key, level in varied.items():
        tags[key] = bool(level) if VARIATIONS[key].is_switch else level
    return tags
