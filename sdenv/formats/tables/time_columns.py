"""A column of durations, dates or windows."""

import re
from datetime import datetime, timedelta

import numpy as np

from sdenv.errors import InputError, brief
from sdenv.formats.cells import Elapsed, Sheet
from sdenv.formats.tables import times
from sdenv.formats.tables.columns import UNITS, Column
from sdenv.formats.tables.times import Times
from sdenv.formats.text import naming
from sdenv.model.clock import NO_DAY

DURATIONS, DATES = ("processing", "first_setup", "service"), ("release", "earliest", "due")
_BETWEEN = r" to | - | ?[\u2013\u2014] ?|^-|-(?=[^-]*$)"
_HALF_DAY = r" ?[ap]\.?m\.?$"


class TimeReader:
    """Reads a table's columns, and adds to `remarks` what it has had to assume."""

    def __init__(self, lines: list[int], start: datetime | None, remarks: set[str]) -> None:
        self._lines, self._start, self._remarks = lines, start, remarks
        self._clocks: dict[str, list[datetime | None]] = {}  # The cells that have no date.

    def window(self, sheet: Sheet, column: Column, cells: list[str]) -> dict[str, Times]:
        opening, closing = [], []
        for cell in cells:
            first, *second = re.split(_BETWEEN, cell or "-", maxsplit=1)
            if not second:
                raise InputError(f"{brief(cell)} is not a window like 07:00-09:00")
            if re.search(_HALF_DAY, second[0], re.I) and not re.search(_HALF_DAY, first, re.I):
                raise InputError(f"{brief(cell)} has am or pm at one end only")
            opening.append(first)
            closing.append(second[0])
        sides = {"earliest": opening, "due": closing}
        return {field: self.column(sheet, field, column, side) for field, side in sides.items()}

    def column(self, sheet: Sheet, field: str, column: Column, cells: list[str]) -> Times:
        values, in_minutes = np.zeros(len(cells)), np.zeros(len(cells), np.bool_)
        day_first, self._clocks[field] = times.day_comes_first(cells), [None] * len(cells)
        for row, (line, cell) in enumerate(zip(self._lines, cells, strict=True)):
            if cell in ("", "-") and field not in ("processing", "first_setup"):
                values[row] = np.inf if field == "due" else 0
                continue
            with naming(f"line {line}: {field}"):
                dated = field in DATES and not isinstance(cell, Elapsed)
                minutes = (
                    self._date(cell, field, row, day_first)
                    if dated
                    else times.duration(cell, column.unit)
                )
            in_minutes[row] = minutes is not None
            values[row] = sheet.amount(cell, field, line) if minutes is None else minutes

        plain = ~in_minutes & (values > 0) & np.isfinite(values)
        if plain.any() and column.unit not in UNITS:
            if in_minutes.any():
                raise InputError(
                    f"{field} has both times like 1:30 and plain numbers; "
                    "put their unit in the header"
                )
            if field in DATES:
                self._refuse_disguised(
                    column.header, [cells[row] for row in np.flatnonzero(plain)], values[plain]
                )
        if in_minutes.any():
            return Times(np.where(in_minutes, values, values * UNITS.get(column.unit, 1)), 1)
        return Times(values, UNITS.get(column.unit))

    def pair_up(self, earliest: Times, due: Times, overnight: bool) -> None:
        """Open each window that is given by the clock on the day on which it closes."""
        for row, (opens, closes) in enumerate(
            zip(self._clocks["earliest"], self._clocks["due"], strict=True)
        ):
            if opens and closes and (overnight or opens <= closes):
                length = (closes - opens).total_seconds() / 60
                earliest.values[row] = max(0, due.values[row] - length - 1440 * (length < 0))

    def _date(self, cell: str, field: str, row: int, day_first: bool | None) -> float | None:
        if re.search(r"\d:\d\d(Z|[-+]\d\d:?\d\d)$", cell) and re.match(r"\d{4}-", cell):
            raise InputError(f"{cell!r} has a time zone; give local times without one")
        if not (found := times.moment(cell, day_first)):
            return None
        if self._start is None:
            raise InputError(f"{cell!r} needs the time at which work starts (start=; --start)")
        when, has_clock = found
        self._clocks[field][row] = when if when.year == NO_DAY.year else None
        # A workbook holds a date as its midnight.
        if field == "due" and (not has_clock or cell.endswith("T00:00:00")):
            when += timedelta(days=1)
            self._remarks.add("a due date with no time is taken as the end of that day")
        return times.since(self._start, when, field == "due", self._remarks)

    def _refuse_disguised(self, header: str, cells: list[str], values: np.ndarray) -> None:
        """Dates and clock times that have lost their format look like plain numbers."""
        by_clock = self._start is not None or re.search("hours|open|clos", header, re.I)
        days = (
            (self._start or "date" in header.lower())
            and values.min() > 40_000
            and values.max() < 55_000
        )
        digits = all(re.fullmatch(r"20\d\d[01]\d[0-3]\d", cell) for cell in cells)
        hours = by_clock and (
            values.max() <= 24 or any(re.fullmatch(r"0\d{3}", cell) for cell in cells)
        )
        if days or digits or hours:
            raise InputError(
                f"{cells[0]} looks like a date or a time of day; write it as one (2026-03-02, "
                "07:30), or put its unit in the header"
            )
