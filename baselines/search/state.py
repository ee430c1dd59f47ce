"""What the search works on."""

from typing import NamedTuple

import numpy as np

from sdenv.kernels.state import Array, record

RUINS = ("random", "machine_run", "route_run", "route", "near_setup", "near_travel", "machine_runs", "route_runs")
MOVES = ("none", "move_route", "reverse_routes", "reverse_machine", "reverse_stops", "move_run", "swap_tails", "split", "merge")
STATUS = record("best", energy=np.float64)


class Tuning(NamedTuple):
    """Chosen on the `validation` suite."""

    hot: float = 0.3  # First and last temperature, as shares of the value per order.
    cold: float = 0.01
    cycle: float = 300.0  # One cooling takes at least this many iterations, times n squared.
    removed: int = 12  # The most that one ruin removes, whole routes apart.
    repair: float = 0.3  # How often a ruin follows a move.
    tidiness: float = 0.05  # Weight of machine and vehicle time, which tells plateaus apart.
    ruins: tuple[float, ...] = (1.0, 1.0, 1.0, 0.3, 1.0, 1.0, 1.0, 1.0)  # Odds, in the order of RUINS.
    moves: tuple[float, ...] = (8.0, 1.0, 1.0, 2.0, 2.0, 2.0, 1.0, 0.5, 0.5)  # Odds, in the order of MOVES.


class Draft(NamedTuple):
    """A schedule as nodes. The tour ends each route with a 0, and has `length[0]` entries."""

    sequence: Array
    tour: Array
    length: Array


class Workshop(NamedTuple):
    stream: Array
    status: Array
    ruin_odds: Array  # Cumulative.
    move_odds: Array
    near_setup: Array  # For each node: itself, then the nearest others.
    near_travel: Array
    marked: Array  # By node: chosen by this ruin or move.
    removed: Array
    slot_of: Array
