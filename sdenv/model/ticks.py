"""Checking numbers and rounding them, once, to whole ticks."""

import numbers
from collections.abc import Sized
from typing import Any

import numpy as np

from sdenv.errors import InputError, brief
from sdenv.model.arrays import Array
from sdenv.model.limits import MAX_NUMBER

FINEST = 10**6
_LARGEST_DENOMINATOR = 10**5


def as_array(field: str, given: Any, shape: tuple[int, ...] | None = None) -> Array:
    """A new float array of the given shape."""
    try:
        array = np.asarray(given.tolist() if hasattr(given, "requires_grad") else given)
    except ValueError:
        uneven = _first_uneven_row(field, given)
        raise InputError(
            f"{field} has rows of different lengths{uneven}{_expected(shape)}"
        ) from None
    if shape is not None and array.shape != shape:
        found = f"has shape {array.shape}" if array.ndim else f"is {brief(given)}"
        raise InputError(f"{field} {found}{_expected(shape)}")
    if array.dtype.kind not in "iuf":
        for index, value in np.ndenumerate(np.asarray(given, dtype=object)):
            if isinstance(value, bool) or not isinstance(value, numbers.Number) or value.imag:  # type: ignore[attr-defined]
                raise InputError(f"{_cell(field, index)} is {brief(value)}, not a number")
    try:
        floats = array.real.astype(np.float64, order="C")
        return _as_typed(floats) if array.dtype.kind == "f" and array.size else floats
    except OverflowError:
        raise InputError(f"{field} holds a number above the limit of {MAX_NUMBER:,}") from None


def depth_of(given: Any) -> int:
    """Count the axes of an array, or of nested lists by their first entries."""
    if isinstance(given, list | tuple) and given:
        return 1 + depth_of(given[0])
    return int(getattr(given, "ndim", 0))


def _first_uneven_row(field: str, rows: Any) -> str:
    lengths = [len(row) if isinstance(row, Sized) else "no" for row in rows]
    for index, length in enumerate(lengths):
        if length != lengths[0]:
            return f" ({field}[0] has {lengths[0]} entries, and {field}[{index}] has {length})"
    return ""


def _is_single(array: Array) -> Array:
    """Where a number may have been a float32."""
    with np.errstate(over="ignore"):
        return np.asarray(array.astype(np.float32) == array)


def _as_typed(array: Array) -> Array:
    """Short decimals that have been through float32, as they were: 40.2, not 40.200001."""
    if _is_single(array).all() and not (array.round(6) == array).all():
        for decimals in range(1, 6):
            short = np.abs(array).max() < 10 ** (7 - decimals)
            if short and ((typed := array.round(decimals)).astype(np.float32) == array).all():
                return np.asarray(typed)
    return array


def as_amounts(field: str, given: Any, shape: tuple[int, ...], is_matrix: bool = False) -> Array:
    """Check times or sizes. The diagonal of a matrix, or of each of a stack, becomes zero."""
    array = as_array(field, given, shape)
    if is_matrix:
        diagonal = np.arange(shape[-1])
        array[..., diagonal, diagonal] = 0
    if not (array.min() >= 0 and array.max() <= MAX_NUMBER):
        index = tuple(np.argwhere(~((array >= 0) & (array <= MAX_NUMBER)))[0])
        raise InputError(
            f"{_cell(field, index)} is {array[index]:.15g}; "
            f"it must be a number from 0 to {MAX_NUMBER:,}"
        )
    return array


def to_ticks(*arrays: Array) -> tuple[int, list[Array]]:
    """The least power of ten that makes all values whole at six decimals, and those values."""
    ticks = [array.astype(np.int64) for array in arrays]
    if all((whole == array).all() for whole, array in zip(ticks, arrays, strict=True)):
        return 1, ticks
    ticks = [np.rint(array * FINEST).astype(np.int64) for array in arrays]
    step = FINEST
    while step > 1 and any((array % step).any() for array in ticks):
        step //= 10
    return FINEST // step, [array // step for array in ticks]


def sizes_to_ticks(sizes: Array, capacity: Array) -> tuple[int, list[Array]]:
    """As `to_ticks`, unless that could overfill a vehicle that the sizes fit.

    Shares such as 5/30 are then kept as the fractions that they are.
    """
    unit, (rounded, room) = plainly = to_ticks(sizes, capacity)
    slack = 1 + 1e-14
    if (rounded <= sizes * unit * slack).all() and room * slack >= capacity * unit:
        return plainly
    denominators = np.arange(1, _LARGEST_DENOMINATOR + 1)
    for value in np.unique([*sizes, capacity]):
        scaled, error = value * denominators, 2e-7 if value % 1 and _is_single(value) else 1e-14
        # Where the error allowed is not small, some denominator would fit by chance.
        allowed = error * scaled
        denominators = denominators[
            (np.abs(scaled - np.rint(scaled)) <= allowed) & (allowed < 2e-3)
        ]
        if not len(denominators):
            break
    else:
        unit = int(denominators[0])
        return unit, [np.rint(part * unit).astype(np.int64) for part in (sizes, capacity)]
    if (
        rounded.sum() > room
        and sizes.sum() <= capacity * (1 + 2e-7 * _is_single(sizes).all()) * slack
    ):
        return to_ticks(np.floor(sizes * FINEST) / FINEST, np.ceil(capacity * FINEST) / FINEST)
    return plainly


def plain(number: float) -> int | float:
    """A number as files and tables show it: 12, not 12.0."""
    return int(number) if float(number).is_integer() else float(number)


def _cell(field: str, index: tuple[int, ...]) -> str:
    return field + "".join(f"[{part}]" for part in index)


def _expected(shape: tuple[int, ...] | None) -> str:
    if shape is None:
        return ""
    return f"; expected shape {shape}" if shape else "; expected one number"
