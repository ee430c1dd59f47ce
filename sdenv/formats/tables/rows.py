"""The rows of an orders table that are no orders: the plant's, sums, and a header's second row."""

import re
import warnings
from typing import Any

import numpy as np

from sdenv.errors import InputError
from sdenv.formats.cells import Line, is_blank, key
from sdenv.formats.tables.columns import field_of

_PLANTS = ("plant", "depot", "factory", "warehouse")
_SUM = r"(grand |sub[- ]?|zwischen|gesamt)?(totals?|sums?|summe|gesamt|totaal|totale|som+a|suma)"


def is_called_plant(name: str, plant: Any) -> bool:
    if isinstance(plant, str):
        return key(name) == key(plant)
    return key(name).removeprefix("the ").rstrip(" :0") in _PLANTS


def is_nothing(cell: str) -> bool:
    return is_blank(cell) or re.fullmatch(r"0+([.,:]0+)*", cell) is not None


def continues_header(header: Line, row: Line) -> bool:
    """Say whether a row is the header's second: it has words alone, and no order's name."""
    pairs = list(zip(header.cells, row.cells, strict=True))
    if any(re.match(r"[-+]?\d", below) and below != above for above, below in pairs):
        return False
    names = [(above, below) for above, below in pairs if field_of(above) == "name"]
    return all(below in ("", above) or field_of(f"{above} {below}") for above, below in names) and (
        bool(names) or "" in row.cells
    )


def refuse_word_for_sum(name: str, line: int, whole: bool) -> None:
    """`whole` is whether the row has all that an order needs."""
    bare = re.fullmatch(r"\W*(grand |sub[- ]?)?(totals?|sum|summe|gesamt)\W*", key(name))
    if bare or (not whole and re.search(rf"\b{_SUM}\b", key(name))):
        raise InputError(f"{_suspicion(name, line)}; remove or rename it")


def refuse_sum(names: list[str], lines: list[int], processing: Any, size: Any) -> None:
    """A customer may be called Total Wine, so beyond the bare word the numbers decide."""
    amounts = np.transpose([processing, size])
    for row, (name, line) in enumerate(zip(names, lines, strict=True)):
        if re.search(rf"\b{_SUM}\b", key(name)):
            sides = amounts[:row][::-1], amounts[row + 1 :]
            runs = np.vstack([side.cumsum(0)[1:] for side in sides])
            if np.isclose(runs, amounts[row]).all(1).any():
                raise InputError(f"{_suspicion(name, line)}; remove or rename it")
    if len(names) > 2 and amounts.any() and np.allclose(amounts.sum(0), 2 * amounts[-1]):
        warnings.warn(f"{_suspicion(names[-1], lines[-1])}; it is planned as one", stacklevel=1)


def _suspicion(name: str, line: int) -> str:
    return f"line {line}: {name!r} looks like a sum, not an order"
