"""What the wide insertion works on. Its records extend the classic ones' fields."""

from typing import NamedTuple

import numpy as np

from sdenv.kernels.state import NODE, TOTALS
from sdenv.model.arrays import Array, record

SLOT = record(
    "begin",  # Of the processing.
    "completion",
    "setup",
    "machine",
    "route",
    "pull",  # Sums: the objective's slope in the completion. Makespan: the longest path on from it.
    node=NODE,
    final=np.bool_,  # Whether it is its route's last order on this machine.
)
STOP = record(
    "leg",
    "ride",  # The delivery is the later of the departure plus this ...
    "floor",  # ... and this, which the windows force.
    "goal",  # The stop costs weight × max(0, delivery − goal).
    "weight",
    node=NODE,
)
ROUTE = record(
    "vehicle",
    "first",
    "count",  # 0 for the sentinel that ends each vehicle's routes.
    "load",
    "duration",  # The return is the later of the departure plus this ...
    "floor",  # ... and this.
    "tail",  # Duration of this route and its vehicle's later ones.
    "last",  # The slot that completes last, and so makes it ready.
    "second",  # The latest completion on any other machine.
    "machine",  # Scratch.
)
TIMING = record(  # Of a route, given when each is ready.
    "ready",
    "free",
    "departure",
    "cost",
    "slope",  # Of the cost in the departure ...
    "until",  # ... up to this departure.
    "late",  # Weight of the stops at or past their goals.
    "pull",  # Slope of the whole objective in the departure.
    "onward",  # Slope of the whole objective in the return.
    "finish",  # The vehicle's last return, were it free in time for this route.
)
OFFER = record("detour", "ride")  # The least of each over a route's stops; NEVER without room.
GAP = record(
    "position",
    "completion",
    "setup",  # Added.
    "shift",  # Of the next order's completion.
    "bound",  # No candidate here has less value, ...
    "added",  # ... nor at that value less added time.
)


class WidePlan(NamedTuple):
    """A partial schedule, with all that the next insertion needs precomputed."""

    totals: Array
    slots: Array  # Each machine's node 0 and its orders; then node 0 again.
    stops: Array  # All routes end to end, vehicle by vehicle.
    routes: Array
    offers: Array
    gaps: Array
    now: Array  # The routes' timing.
    trial: Array  # Scratch: their timing with the new order on a machine.
    terms: Array  # The instance's, by node.


class Fleet(NamedTuple):
    """The objective under some timing; for makespan also without the vehicle that sets it."""

    value: int
    latest: int
    without_latest: int


class Candidate(NamedTuple):
    """The first three fields decide, in turn."""

    value: int
    added: int
    rank: int
    arrival: int  # Of the vehicle at the new order.


def empty_wide_plan(terms: Array, machines: int, vehicles: int) -> WidePlan:
    """With the leading axes that `terms` has."""
    *batch, nodes = terms.shape
    counts = 1, nodes + machines, 2 * nodes, *[nodes + vehicles] * 2, nodes + machines
    kinds = TOTALS, SLOT, STOP, ROUTE, OFFER, GAP
    now, trial = (np.zeros((*batch, nodes + vehicles), TIMING) for _ in range(2))
    arrays = [np.zeros((*batch, count), kind) for count, kind in zip(counts, kinds, strict=True)]
    arrays[0]["machines"], arrays[0]["vehicles"] = machines, vehicles
    return WidePlan._make([*arrays, now, trial, terms])
