"""Lengths of time in cells."""

import re

from sdenv.errors import InputError
from sdenv.formats.cells import Elapsed, Typed
from sdenv.formats.tables.units import UNITS

HOURS_AND_MINUTES = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.ASCII)
_WITH_UNITS = re.compile(r"(\d+(\.\d+)? ?[a-z]+,? ?)+(\d+:\d\d:\d\d(\.\d+)?)?", re.ASCII | re.I)


def duration(cell: str, unit: str, remarks: set[str]) -> float | None:
    """Return the minutes, if it is written like 1:30, `90 min` or `0 days 01:30:00`."""
    if not (found := HOURS_AND_MINUTES.fullmatch(cell)):
        return with_units(cell)
    minutes = from_clock_form(cell)
    has_seconds = found[3] is not None
    if unit == "mm:ss" and not has_seconds:
        return minutes / 60
    if UNITS.get(unit, 60) >= 60 or isinstance(cell, Elapsed):
        return minutes
    advice = "put h:mm or mm:ss in the header"
    if not isinstance(cell, Typed) and not has_seconds:
        raise InputError(f"{cell!r} under ({unit}) may be h:mm or mm:ss; {advice}")
    if isinstance(cell, Typed) and minutes >= 60:
        remarks.add(f"a time like 1:30 under ({unit}) is taken as hours and minutes; {advice}")
    return minutes


def from_clock_form(cell: str) -> float:
    """Return the minutes of h:mm or h:mm:ss."""
    hours, minutes, seconds = map(float, [*cell.split(":"), "0"][:3])
    return 60 * hours + minutes + seconds / 60


def with_units(cell: str) -> float | None:
    """Return the minutes of a length that names its units, as pandas writes or reads one."""
    if not _WITH_UNITS.fullmatch(cell):
        return None
    if not all(word in UNITS for word in re.findall("[a-z]+", cell.lower())):
        return None
    import pandas as pd  # Slow to import.

    # Of its names for units, these are the ones that every version takes.
    names = {1 / 60: "s", 1: "min", 60: "h", 1440: "days", 10_080: "W"}
    text = re.sub("[a-z]+", lambda word: names[UNITS[word[0]]], cell.lower())
    try:
        return float(pd.Timedelta(text).total_seconds() / 60)
    except (ValueError, OverflowError):
        return None
