"""The stated limits. `docs/formats.md` gives the reasons."""

from sdenv.errors import InputError

MAX_ORDERS = 2_000
MAX_FLEET = 2_000  # Machines, and vehicles.
MAX_FILE_BYTES = 200 * 2**20
MAX_NUMBER = 10**9  # With six decimals, the most that a float64 holds exactly.
MAX_TICKS = 2**59  # The worst flowtime, such that sums of a few of them fit an int64.
MAX_BATCH_BYTES = 4 * 2**30


def check_order_count(n: int) -> None:
    if n < 1:
        raise InputError("there are no orders")
    if n > MAX_ORDERS:
        raise InputError(f"{n:,} orders are more than the limit of {MAX_ORDERS:,}")
