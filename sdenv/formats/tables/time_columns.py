"""A column of durations, dates or windows."""

import re
from datetime import datetime

import numpy as np

from sdenv.errors import InputError, brief
from sdenv.formats.cells import Elapsed, Sheet, Typed, is_blank
from sdenv.formats.tables import dates, durations
from sdenv.formats.tables.columns import Column
from sdenv.formats.tables.dates import Moment
from sdenv.formats.tables.units import CLOCK_DIGITS, DATES, UNITS, Times, unit_advice
from sdenv.formats.text import naming
from sdenv.model.arrays import Array
from sdenv.model.limits import MAX_NUMBER

_BETWEEN = r" to | - | ?[\u2013\u2014] ?|^-|-(?=[^-]*$)"
_HALF_DAY = r" ?[ap]\.?m\.?$"
_PATTERN = re.compile(r"[dmyhs:/. ]*|(date|time|local|am|pm|24h|[ /])+")  # Such as dd/mm/yyyy.
_DAY = 1440


class TimeReader:
    """Reads a table's columns, and adds to `remarks` what it has had to assume."""

    def __init__(
        self, lines: list[int], start: datetime | None, day_first: bool | None, remarks: set[str]
    ) -> None:
        self._lines = lines
        self._start = start
        self._day_first = day_first
        self._remarks = remarks
        self._moments: dict[str, list[Moment | None]] = {}  # By field and row.

    def window(
        self, sheet: Sheet, column: Column, cells: list[str], days: list[str] | None
    ) -> dict[str, Times]:
        opening = []
        closing = []
        for line, cell in zip(self._lines, cells, strict=True):
            first, *second = re.split(_BETWEEN, cell or "-", maxsplit=1)
            if not second:
                raise InputError(f"line {line}: {brief(cell)} is not a window like 07:00-09:00")
            if re.search(_HALF_DAY, second[0], re.I) and not re.search(_HALF_DAY, first, re.I):
                raise InputError(f"line {line}: {brief(cell)} has am or pm at one end only")
            opening.append(first)
            closing.append(second[0])
        return {
            "earliest": self.column(sheet, "earliest", column, opening, None),
            "due": self.column(sheet, "due", column, closing, days),
        }

    def column(
        self, sheet: Sheet, field: str, column: Column, cells: list[str], days: list[str] | None
    ) -> Times:
        """Read a column. `days` are the cells of another, if that has the dates to its times."""
        if column.unit == CLOCK_DIGITS:
            cells = [self._as_clock(cell, field, row) for row, cell in enumerate(cells)]
        if days is not None:
            pairs = zip(days, cells, strict=True)
            cells = [" ".join(part for part in pair if not is_blank(part)) for pair in pairs]
        day_first = self._day_first
        if day_first is None:
            day_first = dates.day_comes_first(cells, column.unit)
        self._moments[field] = [None] * len(cells)

        values = np.zeros(len(cells))
        in_minutes = np.zeros(len(cells), np.bool_)
        for row, (line, cell) in enumerate(zip(self._lines, cells, strict=True)):
            if is_blank(cell) and field not in ("processing", "first_setup"):
                values[row] = np.inf if field == "due" else 0
                continue
            with naming(f"line {line}: {field}"):
                if field in DATES and not isinstance(cell, Elapsed):
                    minutes = self._date(cell, field, row, day_first)
                else:
                    minutes = durations.duration(cell, column.unit, self._remarks)
            in_minutes[row] = minutes is not None
            most = np.inf if field == "due" else MAX_NUMBER
            values[row] = sheet.amount(cell, field, line, 0, most) if minutes is None else minutes
        if field == "due":
            self._drop_endless(values, np.where(in_minutes, 1, max(1, UNITS.get(column.unit, 1))))

        plain = ~in_minutes & (values > 0) & np.isfinite(values)
        if plain.any():
            if in_minutes.any() and column.unit not in UNITS:
                advice = unit_advice(field)
                raise InputError(f"{field} has both times like 1:30 and plain numbers; {advice}")
            numbers = [cells[row] for row in np.flatnonzero(plain)]
            self._check_plain_numbers(field, column, numbers, values[plain])
        if not in_minutes.any():
            is_known = column.unit in UNITS or not plain.any()
            return Times(values, UNITS.get(column.unit), "" if is_known else column.unit)
        if column.unit not in UNITS and not _PATTERN.fullmatch(column.unit):
            self._remarks.add(f"{column.unit!r} in the header {column.header!r} is passed over")
        return Times(np.where(in_minutes, values, values * UNITS.get(column.unit, 1)), 1)

    def pair_up(self, earliest: Times, due: Times, in_one_cell: bool) -> None:
        """Give each end of a window that is given by the clock the day of the other end."""
        pairs = zip(self._moments["earliest"], self._moments["due"], strict=True)
        for row, (opens, closes) in enumerate(pairs):
            if not opens or not closes or not np.isfinite(due.values[row]):
                continue
            if opens.has_date:
                if self._start and not closes.has_date:  # It closes within a day.
                    length = (_minute_of_day(closes.when) - _minute_of_day(opens.when)) % _DAY
                    opening = (opens.when - self._start).total_seconds() / 60
                    due.values[row] = max(0, opening + length)
                continue
            closing = _minute_of_day(closes.when) if closes.has_clock else _DAY
            length = closing - _minute_of_day(opens.when)
            if not closes.has_date:
                length = (closes.when - opens.when).total_seconds() / 60
            if length < 0 and (in_one_cell or closes.has_date):
                length += _DAY
                self._remarks.add("a window that closes before it opens is taken as overnight")
            if length >= 0:
                earliest.values[row] = max(0, due.values[row] - length)
            else:
                self._note_reversed(row)
        openings = earliest.values * (earliest.unit or due.unit or 1)
        is_reversed = openings > due.values * (due.unit or earliest.unit or 1)
        if is_reversed.any():
            self._note_reversed(int(is_reversed.argmax()))

    def _note_reversed(self, row: int) -> None:
        if not any(remark.startswith("a window closes before") for remark in self._remarks):
            self._remarks.add(f"a window closes before it opens, first on line {self._lines[row]}")

    def _as_clock(self, cell: str, field: str, row: int) -> str:
        if not cell.isdigit():
            return cell
        if len(cell) > 4 or int(cell) % 100 > 59 or int(cell) > 2400:
            raise InputError(f"line {self._lines[row]}: {field} is {cell}, which is no time of day")
        return f"{int(cell) // 100}:{int(cell) % 100:02}"

    def _date(self, cell: str, field: str, row: int, day_first: bool | None) -> float | None:
        if not (found := dates.moment(cell, day_first)):
            return self._length_from_start(cell, field)
        if self._start is None:
            raise InputError(f"{cell!r} needs the time at which work starts (start=; --start)")
        if field == "due" and isinstance(cell, Typed) and cell.endswith("T00:00:00"):
            self._remarks.add("a due date that shows 00:00 is taken as the start of that day")
        self._moments[field][row] = found
        return dates.since(self._start, found, field == "due", self._remarks)

    def _length_from_start(self, cell: str, field: str) -> float | None:
        """Return None for a plain number."""
        minutes = durations.with_units(cell)
        if minutes is not None:
            self._remarks.add(f"{field} written with its unit is taken as a time after the start")
        elif re.search(r"\d[:/]\d|\d[ -][a-z]|[a-z] \d", cell, re.I):
            raise InputError(f"{brief(cell)} is not a time like 07:30 or 2026-03-02 07:30")
        return minutes

    def _drop_endless(self, due: Array, minutes_each: Array) -> None:
        """Other programs write "none" as the year 9999, or as their largest number."""
        is_endless = np.isfinite(due) & (due * minutes_each > MAX_NUMBER)
        if is_endless.any():
            due[is_endless] = np.inf
            line = self._lines[int(is_endless.argmax())]
            self._remarks.add(f"a due date as far off as the one on line {line} is taken as none")

    def _check_plain_numbers(
        self, field: str, column: Column, cells: list[str], values: Array
    ) -> None:
        """Times that have lost their format look like plain numbers."""
        shown_units = {cell.unit for cell in cells if isinstance(cell, Typed)} - {""}
        for shown in shown_units:
            if UNITS.get(shown, shown) != UNITS.get(column.unit, column.unit):
                self._remarks.add(
                    f"{shown!r} in the number format of {column.header!r} is passed over; "
                    f"{unit_advice(field)}"
                )
        if UNITS.get(column.unit) != _DAY and _look_like_days(cells, values):
            self._remarks.add(
                f"{field} {cells[0][:10]} is taken as it stands, but may be a part of a day, as "
                f"a workbook holds a time; if so, give its cells the format [h]:mm:ss"
            )
        if field not in DATES or column.unit in UNITS:
            return
        flag = f"--unit {'window' if column.is_window else field}"
        if self._look_like_dates(column.header, cells, values):
            raise InputError(
                f"{cells[0]} looks like a date or a time of day; write it as one (2026-03-02, "
                f"07:30), or give its unit in the header or with {flag}=UNIT (hhmm for 0730)"
            )
        if self._start is not None:
            self._remarks.add(
                f"{field} {cells[0]} is taken as a length of time from the start; if 1030 would "
                f"mean 10:30 there, use {flag}=hhmm, and otherwise {flag}=min"
            )

    def _look_like_dates(self, header: str, cells: list[str], values: Array) -> bool:
        expects_dates = self._start is not None or "date" in header.lower()
        if expects_dates and values.min() > 40_000 and values.max() < 55_000:
            return True  # A workbook's count of days.
        if all(re.fullmatch(r"20\d\d[01]\d[0-3]\d", cell) for cell in cells):
            return True
        if self._start is None and not re.search("hours|open|clos", header, re.I):
            return False
        return values.max() <= 24 or any(re.fullmatch(r"0\d{3}", cell) for cell in cells)


def _minute_of_day(when: datetime) -> float:
    return 60 * when.hour + when.minute + when.second / 60


def _look_like_days(cells: list[str], values: Array) -> bool:
    """Say whether they are whole seconds as parts of a day, with decimals that nobody types."""
    seconds = values * 86_400
    if not np.allclose(seconds, seconds.round(), rtol=0, atol=0.05):
        return False
    is_hidden = any(isinstance(cell, Typed) and cell.hides_decimals for cell in cells)
    return is_hidden or bool(values.max() < 1 and (values != values.round(3)).any())
