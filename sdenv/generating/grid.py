"""The paper's experimental design."""

from typing import Any, NamedTuple

from sdenv.errors import InputError, whole
from sdenv.model.limits import MAX_NUMBER, MAX_ORDERS

LEVELS = {
    "n": (5, 10, 20, 40, 80),
    "theta_s": (10, 50, 100),
    "theta_d": (5, 10, 30),
    "theta_g": (1, 10, 30),
    "theta_sigma": (5, 10, 20),
}
REPLICATES = 30
FACTORS = (*LEVELS, "replicate")
FILTERS = (*FACTORS, "stages")


class Cell(NamedTuple):
    """One combination of the generator's parameters."""

    n: int
    theta_s: int
    theta_d: int
    theta_g: int
    theta_sigma: int


def checked_cell(n: Any, theta_s: Any, theta_d: Any, theta_g: Any, theta_sigma: Any) -> Cell:
    # Below 2 a square has too few distinct coordinates, and the capacity's range is empty.
    cell = Cell(
        whole("n_orders", n, 1, MAX_ORDERS),
        whole("theta_s", theta_s, 2),
        whole("theta_d", theta_d, 2),
        whole("theta_g", theta_g, 1),
        whole("theta_sigma", theta_sigma, 2, MAX_NUMBER // 9),
    )
    spreads = {"theta_s": cell.theta_s, "theta_d × theta_g": cell.theta_d * cell.theta_g}
    for name, spread in spreads.items():
        if 2 * (spread * (cell.n + 1)) ** 2 > MAX_NUMBER**2:
            raise InputError(
                f"{name} = {spread:,} with {cell.n} orders can give times "
                f"above the limit of {MAX_NUMBER:,}"
            )
    return cell
