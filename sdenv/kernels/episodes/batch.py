"""The state of several episodes, one to a row."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from sdenv.features import GLOBAL_FEATURES, ORDER_FEATURES
from sdenv.kernels.jit import kernel
from sdenv.kernels.state import Draft
from sdenv.model.arrays import Array, Record, record

# Commands, beside the order numbers that step an episode.
RESTART, SKIP = -1, -2
RESUME = -3  # Restart, and then take up the row's draft.
RETAKE = -4  # The same in mid-episode, so the order chosen last stays.

SETTINGS = record(
    **dict.fromkeys(
        ("summed", "tardiness", "append", "lookahead", "wide", "flow", "terminal"), np.bool_
    )
)
EPISODE = record(
    # What a step returns comes first, for the single environment to unpack at once.
    reward=np.float64,
    objective=np.float64,
    scale=np.float64,
    invalid=np.bool_,
    done=np.bool_,
    given=np.bool_,  # The next restart keeps the instance that is in the row.
    delivers=np.bool_,
    bare=np.bool_,  # Whether a flow plan's setups and travel are all 0, which spares much work.
    dated=np.bool_,  # Whether a flow plan has any release or due date.
    summed_up=np.bool_,  # Whether the sums of `NEARNESS` cover all the remaining orders.
    stages=np.int64,
    n=np.int64,
    capacity=np.int64,
    machines=np.int64,
    vehicles=np.int64,
    ticks_per_time=np.int64,
    last=np.int64,  # The node chosen last.
    opening=np.float64,  # The objective when the episode began.
    seed=np.uint64,  # Of a generated instance.
    # Yardsticks of the instance, in ticks; `docs/environment.md` defines them.
    pace=np.float64,
    line_pace=np.float64,  # The pace times the stages, for totals over the stages.
    setup_unit=np.float64,
    travel_unit=np.float64,
    mean_processing=np.float64,
    mean_size=np.float64,
    mean_trip=np.float64,
    mean_priority=np.float64,
)
TALLY = record("position_count", "route_size")  # Candidates by position, their sizes by route.
NEARNESS = record(  # Of an order, in setup or in travel. `nearness.py` keeps it.
    "placed",  # The distance to the nearest placed order, in either direction.
    "counted",  # That distance as the sums below have it.
    "nearest",  # The distance to the nearest other remaining order.
    "total",  # The sum of the distances to the remaining orders.
    "pull",  # How much their distances to a placed order would fall in all, if it were placed.
)
# `kept_offers.py` explains the three tables and their stamps.
SHIFTS, DETOURS, COSTS = range(3)
STAMP = record("start", "length", "count")


@cache
def note_type(wide: bool) -> np.dtype[Any]:
    """Per node: where it is, or where it would go and at what cost."""
    prices = ("leaving", "entering") if wide else ()
    return record(
        *("slot", "route", "position"),
        **dict.fromkeys(("rise", "setup", "travel", *prices), np.float64),
        passed_over=np.bool_,  # Whether to leave its features as they are, for a shortlist.
    )


@cache
def row_types(features: str) -> tuple[np.dtype[Any], ...]:
    """Of an order's features, and of the global ones."""
    tables = ORDER_FEATURES, GLOBAL_FEATURES
    return tuple(record(**dict.fromkeys(table[features], np.float32)) for table in tables)


class Narrow(NamedTuple):
    """As a type, says that a batch's rows lack the wide features, so none are compiled in."""

    unused: int = 0


class Wide(NamedTuple):
    unused: int = 0


class Batch(NamedTuple):
    sight: Narrow | Wide
    settings: Array  # One SETTINGS, for all rows.
    levels: Array  # For each of the generator's parameters: how many levels, then the levels.
    commands: Array
    episodes: Array
    recipes: Array
    streams: Array  # The row's own stream, and one for the instance being drawn.
    processing: Array
    size: Array
    setup: Array
    travel: Array
    scratch: Array  # A few rows of n + 1 whole numbers.
    waiting: Array
    terms: Array
    plans: Any  # Of either kind.
    drafts: Draft  # What the last step left, or what to resume from.
    notes: Array
    nearness: Array  # In setup, and in travel.
    kept: Array  # The tables of offers. They and their stamps are empty unless they pay.
    stamps: Array
    tallies: Array
    mask: Array
    order_rows: Array
    global_rows: Array


class View(NamedTuple):
    """What the features of one row are made from and written to."""

    wide: bool  # Whether the wide features are asked for. Wide plans always have room for them.
    flow: bool  # The same for the flow features, and flow plans.
    episode: Record
    state: Record
    rows: Array
    notes: Array
    near_setup: Array
    near_travel: Array
    kept: Array
    stamps: Array
    tallies: Array
    terms: Array
    waiting: Array  # The nodes not yet placed.


@kernel
def write_commands(
    actions: Array, mask: Array, episodes: Array, commands: Array
) -> tuple[int, int]:
    """Have each row take its action, unless its episode has ended.

    Returns the first row whose action is no order, and the first whose action is masked, or -1.
    """
    stray = masked = -1
    for row in range(len(actions) - 1, -1, -1):
        commands[row] = SKIP
        if not 0 <= actions[row] < mask.shape[1]:
            stray = row
        elif not episodes[row].done:
            commands[row] = actions[row]
            if not mask[row, actions[row]]:
                masked = row
    return stray, masked
