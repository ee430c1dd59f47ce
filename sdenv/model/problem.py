"""An instance's numbers, as the kernels take them.

Times and sizes are whole numbers of ticks. Order j is *node* j + 1; node 0 is the plant, and
the idle machine.
"""

from typing import NamedTuple

import numpy as np

from sdenv.model.arrays import Array, record

NO_DUE = 1 << 61
TERM = record("release", "earliest", "due", "priority", "service")  # Of a node.


class Problem(NamedTuple):
    """An instance, indexed by node. The arrays may be longer than it needs."""

    n: int
    capacity: int
    processing: Array  # Over all stages, as are the setups.
    size: Array
    setup: Array  # Row 0 holds the first setups; column 0 is zero.
    travel: Array  # A leg includes the loading or service at its start.


class StageTables(NamedTuple):
    """The times of each stage, whose totals a `Problem` holds."""

    times: Array  # By node and stage.
    setups: Array  # By node, next node and stage. Without setups it may hold only node 0's zeros.


def plain_terms(n: int, *batch: int) -> Array:
    terms = np.zeros((*batch, n + 1), TERM)
    terms["due"], terms["priority"] = NO_DUE, 1
    return terms


def empty_tables(n: int, stages: int, with_setups: bool, *batch: int) -> StageTables:
    side = n + 1 if with_setups else 1
    return StageTables(
        times=np.zeros((*batch, n + 1, stages), np.int64),
        setups=np.zeros((*batch, side, side, stages), np.int64),
    )
