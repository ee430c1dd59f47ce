"""Durations, clock times and dates in cells, and the units of a table's times."""

import re
import warnings
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from sdenv.errors import InputError, brief
from sdenv.formats.cells import Typed
from sdenv.formats.tables.columns import UNITS
from sdenv.model.arrays import Array
from sdenv.model.clock import NO_DAY

_DURATION = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.ASCII)
_CLOCK = r"(\d\d?)(?:[:h]([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?|(?= ?[ap])) ?(?:([ap])\.?m\.?)?"
_DATE = r"(\d{4}|\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d?)"
_MOMENT = re.compile(rf"(?:{_DATE}(?:,? |t|$))?(?:{_CLOCK})?", re.ASCII | re.I)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED_MONTH = re.compile(
    rf"(?:(\d\d?)\.?[ -])?({'|'.join(_MONTHS)})[a-z]*\.?[ -](?:(\d\d?),? )?(\d{{4}})(.*)",
    re.I | re.ASCII,
)
_LATELY = timedelta(hours=8)


class Times(NamedTuple):
    values: Array
    unit: float | None  # In minutes, if the table says.


def duration(cell: str, unit: str) -> float | None:
    """In minutes, if it is written as h:mm or h:mm:ss."""
    if not (found := _DURATION.fullmatch(cell)):
        return None
    first, second, third = (float(part or 0) for part in found.groups())
    if found[3] is None and unit == "mm:ss":
        return first + second / 60
    if found[3] is None and UNITS.get(unit, 60) < 60 and not isinstance(cell, Typed):
        raise InputError(
            f"{cell!r} under ({unit}) may be h:mm or mm:ss; put one of those in the header"
        )
    return 60 * first + second + third / 60


def moment(cell: str, day_first: bool | None = None) -> tuple[datetime, bool] | None:
    """A clock time (on `NO_DAY`), a date, or both; and whether it has a clock time."""
    if named := _NAMED_MONTH.fullmatch(cell):
        month = 1 + _MONTHS.index(named[2].lower())
        cell = f"{named[4]}-{month}-{named[1] or named[3]}{named[5]}"
    if not cell or not (found := _MOMENT.fullmatch(cell)):
        return None
    first, mark, second, third, hours, minutes, seconds, half = found.groups()
    if half and not 1 <= int(hours) <= 12:
        return None
    hour = int(hours) % 12 + 12 * (half.lower() == "p") if half else int(hours or 0)
    clock = timedelta(hours=hour, minutes=int(minutes or 0), seconds=float(seconds or 0))
    if first is None:
        return NO_DAY + clock, True
    year, month, day = int(first), int(second), int(third)
    if len(first) < 4:
        day, year = year, day + 2000 * (len(third) < 4)
        order = mark == "." or day > 12 or (False if month > 12 else day_first)
        if order is None and day != month:
            raise InputError(f"{cell!r} may be day first or month first; write it as YYYY-MM-DD")
        day, month = (day, month) if order else (month, day)
    try:
        return datetime(year, month, day) + clock, hours is not None
    except (ValueError, OverflowError):
        return None


def day_comes_first(cells: list[str]) -> bool | None:
    """By any date among them that can be read in only one way."""
    dates = (re.match(r"(\d\d?)[-/](\d\d?)[-/]", cell) for cell in cells)
    orders = {int(date[1]) > 12 for date in dates if date and max(map(int, date.groups())) > 12}
    return orders.pop() if len(orders) == 1 else None


def checked_start(start: Any) -> datetime:
    text = start.isoformat() if hasattr(start, "isoformat") else str(start).strip()
    if not (found := moment(text)):
        raise InputError(f"start must be like 06:00 or '2026-03-02 06:00', not {brief(start)}")
    return found[0]


def since(start: datetime, when: datetime, is_due: bool, remarks: set[str]) -> float:
    """Minutes from the start."""
    if when.year == NO_DAY.year:
        when = start.replace(hour=0, minute=0, second=0, microsecond=0) + (when - NO_DAY)
        if when < start and (is_due or start - when > _LATELY):
            when += timedelta(days=1)
            remarks.add("a clock time before the start is taken as the next day's")
    elif start.year == NO_DAY.year:
        raise InputError("dates need a start with a date, like --start '2026-03-02 06:00'")
    if when < start and is_due:
        remarks.add("an order that was due before the start is taken as due at the start")
    return max(0, (when - start).total_seconds() / 60)


def in_one_unit(times: Mapping[str, Times], by_clock: bool) -> tuple[dict[str, Array], bool]:
    """As they are if their units agree, and otherwise in minutes; and whether it is minutes.

    A time whose unit is not stated has processing's.
    """
    units = {one.unit for one in times.values() if one.unit} | ({1.0} if by_clock else set())
    if len(units) < 2:
        return {name: one.values for name, one in times.items()}, units == {1}
    if not (usual := times["processing"].unit):
        raise InputError("the times differ in unit, and processing has none; put one in its header")
    unstated = [name for name, one in times.items() if not one.unit and one.values.any()]
    if unstated:
        word = max((name for name in UNITS if UNITS[name] == usual), key=len)
        warnings.warn(
            f"times are converted to minutes, with {', '.join(unstated)} taken as {word}",
            stacklevel=1,
        )
    return {name: one.values * (one.unit or usual) for name, one in times.items()}, True
