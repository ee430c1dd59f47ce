"""What the search works on."""

from typing import Any, NamedTuple

import numpy as np

from sdenv.model.arrays import Array, record

STATUS = record(
    "current",  # Values, in ticks.
    "best",
    "limit",  # If not -1, the objective is held to this, and the values break its ties.
    "flowtime",  # Of the best schedule, while the objective is held. It breaks the values' ties.
)

SETTINGS = (  # What a guide learns.
    "machine",  # Log-odds of a ruin on the machine.
    *("machine_run", "machine_neighbours", "machine_runs"),  # Log-odds against a random ruin.
    *("road_run", "road_neighbours", "road_runs"),
    *("machine_most", "road_most"),  # Logarithms of factors on the most orders removed.
    *("setup", "position"),  # Weights in the score of a ruin's centre on the machine ...
    *("detour", "stop", "route_end"),  # ... and on the road.
    *("size", "plant", "processing", "setup_far", "travel_far"),  # In the order of return.
    *("swaps", "whole_route"),  # Logarithms of factors on how often these two moves are made.
    "few",  # Logarithm of the power on the draw of a ruin's size.
    *("hot", "cold"),  # Logarithms of factors on the temperatures.
)
GUIDE = record(**dict.fromkeys((*SETTINGS, "setup_unit", "travel_unit"), np.float64))


class Workshop(NamedTuple):
    stream: Array
    status: Array
    near_setup: Array  # For each node: itself, then the nearest others.
    near_travel: Array
    marked: Array  # By node: chosen by this ruin.
    removed: Array
    slot_of: Array
    guide: Array  # One GUIDE, or none for the plain search.
    keys: Array  # For a guide: by node, how soon it returns; then the same with noise.
    descents: Any  # The `Descents` of a flow plan, and otherwise None.
