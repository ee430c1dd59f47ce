"""Names for the arrays that the model and the kernels share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.float64]
Record = Any  # One element of a record array, passed by reference.


def record(*whole: str, **other: Any) -> np.dtype[Any]:
    """Make a record type from the names of its int64 fields, and fields of other types."""
    return np.dtype([*((name, np.int64) for name in whole), *other.items()], align=True)
