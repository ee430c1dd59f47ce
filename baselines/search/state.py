"""What the search works on."""

from typing import NamedTuple

from sdenv.kernels.state import Array, record

STATUS = record("current", "best")  # Values, in ticks.


class Draft(NamedTuple):
    """A schedule as nodes. The tour ends each route with a 0, and has `length[0]` entries."""

    sequence: Array
    tour: Array
    length: Array


class Workshop(NamedTuple):
    stream: Array
    status: Array
    near_setup: Array  # For each node: itself, then the nearest others.
    near_travel: Array
    marked: Array  # By node: chosen by this ruin.
    removed: Array
    slot_of: Array
