"""What the search works on."""

from typing import NamedTuple

from sdenv.kernels.state import Array, record

STATUS = record("current", "best")  # Values, in ticks.


class Workshop(NamedTuple):
    stream: Array
    status: Array
    near_setup: Array  # For each node: itself, then the nearest others.
    near_travel: Array
    marked: Array  # By node: chosen by this ruin.
    removed: Array
    slot_of: Array
