"""The stated limits. `docs/formats.md` gives the reasons."""

from sdenv.errors import InputError

MAX_ORDERS = 2_000
MAX_FLEET = 2_000  # Machines, and vehicles.
MAX_STAGES = 200
MAX_SETUPS = 40_000_000  # Stages × n², for a shop that has setups.
MAX_FILE_BYTES = 200 * 2**20
MAX_NUMBER = 10**9  # With six decimals, the most that a float64 holds exactly.
MAX_TICKS = 2**59  # The worst flowtime, such that sums of a few of them fit an int64.
MAX_BATCH_BYTES = 4 * 2**30


def check_order_count(n: int) -> None:
    if n < 1:
        raise InputError("there are no orders")
    if n > MAX_ORDERS:
        raise InputError(f"{n:,} orders are more than the limit of {MAX_ORDERS:,}")


def check_setup_count(n: int, stages: int) -> None:
    if stages * n**2 > MAX_SETUPS:
        raise InputError(
            f"{n:,} orders at {stages} stages have {stages * n**2:,} setups, "
            f"more than the limit of {MAX_SETUPS:,}"
        )
