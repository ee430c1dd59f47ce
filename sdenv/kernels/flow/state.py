"""What the flow insertion works on: a wide plan, and the times at every stage."""

from typing import NamedTuple

import numpy as np

from sdenv.kernels.lanes import LANES
from sdenv.kernels.state import TOTALS
from sdenv.kernels.wide.state import WidePlan, empty_wide_plan
from sdenv.model.arrays import Array, record
from sdenv.model.problem import StageTables

FLOW_TOTALS = record(
    *TOTALS.names or (),
    "stages",
    "delivers",
    "has_setups",  # 0 or 1. Without setups, only `setups[0, 0]` is read.
    "has_releases",
)
STAGE_NOTE = record("work_left", weight=np.float64)


class FlowPlan(NamedTuple):
    """A partial schedule. The fields down to `terms` are a `WidePlan`'s, for the last stage.

    The tables by slot have a row for each stage, so that one stage of many positions can be priced
    with vector instructions. An idle slot's column is zero.
    """

    totals: Array
    slots: Array  # A slot's `setup` is the total over the stages.
    stops: Array
    routes: Array
    offers: Array
    gaps: Array
    now: Array
    trial: Array
    terms: Array
    times: Array  # The instance's processing times, by node and stage.
    setups: Array  # The instance's setups, by node, next node and stage.
    heads: Array  # By stage and slot: the completion.
    # By stage and slot. Makespan: the longest path from the start of the processing to the end.
    # Sums: the objective's slope in the completion, through the next slot and its own delivery.
    tails: Array
    wave: Array  # Scratch, by stage: the completions of the order that is being timed.
    ends: Array  # Scratch, by position: the new order's completion.
    estimates: Array  # By position, for the order last tried; NEVER where it was not tried.
    stage_notes: Array  # Scratch for the features, by stage.


WideOrFlow = WidePlan | FlowPlan  # What the wide kernel's functions take.


def empty_flow_plan(terms: Array, tables: StageTables, machines: int, vehicles: int) -> FlowPlan:
    """Make a plan with the leading axes that `terms` has."""
    wide = empty_wide_plan(terms, machines, vehicles)
    *batch, slots = wide.slots.shape
    stages = tables.times.shape[-1]
    # Whole groups of lanes are read, so there are columns to spare.
    # An odd stride keeps a column's entries in different sets of the processor's cache.
    columns = (slots + LANES) | 1
    totals = np.zeros((*batch, 1), FLOW_TOTALS)
    totals["machines"] = machines
    totals["vehicles"] = vehicles
    return FlowPlan(
        *wide._replace(totals=totals),
        times=tables.times,
        setups=tables.setups,
        heads=np.zeros((*batch, stages, columns), np.int64),
        tails=np.zeros((*batch, stages, columns), np.int64),
        wave=np.zeros((*batch, stages), np.int64),
        ends=np.zeros((*batch, columns), np.int64),
        estimates=np.zeros((*batch, columns), np.int64),
        stage_notes=np.zeros((*batch, stages), STAGE_NOTE),
    )
