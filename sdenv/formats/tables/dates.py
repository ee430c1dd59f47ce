"""Clock times and dates in cells. dateutil reads them, and we check that it has guessed nothing."""

import re
import warnings
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from sdenv.errors import InputError, brief
from sdenv.formats.tables.durations import HOURS_AND_MINUTES, from_clock_form
from sdenv.formats.text import is_number
from sdenv.model.clock import NO_DAY

_OTHER_DEFAULT = datetime(1904, 3, 3, 1)  # It differs from `NO_DAY` in all that a cell may omit.
_IN_FIGURES = re.compile(r"(?<![\d:/.-])(\d\d?)([-/.])(\d\d?)\2\d{2,4}")
_END_OF_DAY = re.compile(r"(?<=[ T])24:00(:00)?$")
_LATELY = timedelta(hours=8)


class Moment(NamedTuple):
    when: datetime  # On `NO_DAY` if it has no date.
    has_date: bool
    has_clock: bool


def moment(cell: str, day_first: bool | None = None) -> Moment | None:
    """Read a clock time, a date or both. Return None for anything else, such as a number."""
    if HOURS_AND_MINUTES.fullmatch(cell):
        return Moment(NO_DAY + timedelta(minutes=from_clock_form(cell)), False, True)
    if is_number(cell.replace(",", ".")) or not re.search(r"\d", cell) or len(cell) > 60:
        return None
    text, days_added = _END_OF_DAY.subn("00:00", cell)
    order = _day_comes_first_in(cell, day_first)
    one = _parsed(text, NO_DAY, order)
    other = _parsed(text, _OTHER_DEFAULT, order)
    if one is None or other is None:
        return None
    if one.tzinfo is not None:
        raise InputError(f"{cell!r} has a time zone, or is a range; give one local time")
    has_date = one.date() == other.date()
    has_clock = one.hour == other.hour
    has_no_date = one.date() == NO_DAY.date() and other.date() == _OTHER_DEFAULT.date()
    if not (has_date or (has_no_date and _is_clock(text))) or not _accounts_for(one, text):
        return None
    figures = _IN_FIGURES.search(cell)
    if figures and int(figures[1]) != (one.day if order else one.month):
        first = "day" if order else "month"
        raise InputError(f"{cell!r} is no date with the {first} first")
    return Moment(one + timedelta(days=days_added), has_date, has_clock)


def is_date_alone(cell: str) -> bool:
    for day_first in True, False:
        with suppress(InputError):
            found = moment(cell, day_first)
            return found is not None and not found.has_clock
    return False


def day_comes_first(cells: list[str], unit: str) -> bool | None:
    """Tell it from a header's pattern, or from any date that can be read in only one way."""
    if pattern := re.match(r"(dd?)\Wmm?\Wyy|mm?\Wdd?\Wyy", unit):
        return pattern[1] is not None
    orders = set()
    for figures in filter(None, map(_IN_FIGURES.search, cells)):
        if max(int(figures[1]), int(figures[3])) > 12:
            orders.add(int(figures[1]) > 12)
    return orders.pop() if len(orders) == 1 else None


def checked_start(start: Any, day_first: bool | None) -> datetime:
    text = start.isoformat() if hasattr(start, "isoformat") else str(start).strip()
    if not (found := moment(text, day_first)):
        raise InputError(f"start must be like 06:00 or '2026-03-02 06:00', not {brief(start)}")
    return found.when


def since(start: datetime, found: Moment, is_due: bool, remarks: set[str]) -> float:
    """Return the minutes from the start, and add to `remarks` what that has had to assume."""
    when = found.when
    if not found.has_date:
        when = start.replace(hour=0, minute=0, second=0, microsecond=0) + (when - NO_DAY)
        if when < start and (is_due or start - when > _LATELY):
            when += timedelta(days=1)
            remarks.add("a clock time before the start is taken as the next day's")
    elif start.year == NO_DAY.year:
        raise InputError("dates need a start with a date, like --start '2026-03-02 06:00'")
    minutes = (when - start).total_seconds() / 60
    if is_due and not found.has_clock:
        minutes += 1440
        remarks.add("a due date with no time is taken as the end of that day")
    if is_due and minutes < 0:
        remarks.add("an order that was due before the start is taken as due at the start")
    return max(0, minutes)


def _day_comes_first_in(cell: str, day_first: bool | None) -> bool:
    if not (figures := _IN_FIGURES.search(cell)):
        return False  # The year comes first, or the month has its name.
    if day_first is not None:
        return day_first
    first, second = int(figures[1]), int(figures[3])
    if figures[2] == "." or first > 12:
        return True
    if second > 12 or first == second:
        return False
    raise InputError(
        f"{cell!r} may be day first or month first; "
        "say which (day_first=; --day-first or --month-first)"
    )


def _parsed(text: str, default: datetime, day_first: bool) -> datetime | None:
    from dateutil import parser

    with warnings.catch_warnings():
        warnings.simplefilter("error")  # It only warns of a time zone that it does not know.
        try:
            return parser.parse(text, default=default, dayfirst=day_first)
        except (ValueError, ArithmeticError, Warning):
            return None


def _is_clock(text: str) -> bool:
    """dateutil also takes "90 min" and "Monday 7:00" for times of day, which they are not."""
    return re.fullmatch(r"[\d:.]+ ?[ap]\.?m?\.?|\d+h\d\d", text, re.I) is not None


def _accounts_for(when: datetime, text: str) -> bool:
    """Say whether every number in the text has found its place, and none was passed over."""
    whole_seconds = re.sub(r"(?<=:\d\d:\d\d)\.\d+", "", text)
    of_date = {when.year, when.year % 100, when.month, when.day}
    of_clock = {when.hour, when.hour % 12 or 12, when.minute, when.second}
    return set(map(int, re.findall(r"\d+", whole_seconds))) <= of_date | of_clock
