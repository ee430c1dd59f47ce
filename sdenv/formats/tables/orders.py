"""The orders table itself: from cells to each field's values."""

import copy
import logging
import warnings
from itertools import islice
from typing import Any

import numpy as np

from sdenv.errors import InputError, brief
from sdenv.formats.cells import Content, Line, NoHeader, Sheet, key
from sdenv.formats.tables import rows as odd_rows
from sdenv.formats.tables import times
from sdenv.formats.tables.columns import (
    REQUIRED,
    checked_choices,
    field_of,
    is_first_name,
    match,
)
from sdenv.formats.tables.options import TableOptions
from sdenv.formats.tables.time_columns import DATES, DURATIONS, TimeReader
from sdenv.formats.tables.times import Times
from sdenv.formats.text import naming
from sdenv.model.limits import MAX_NUMBER, MAX_ORDERS, check_order_count
from sdenv.model.ticks import as_array

LOG = logging.getLogger("sdenv.tables")  # Says which column was taken for what.
_RANGES = {"x": MAX_NUMBER, "y": MAX_NUMBER, "latitude": 90, "longitude": 360}


def find_header(content: Content, options: TableOptions) -> Sheet:
    chosen = {*checked_choices(options.columns).values()} - {""}

    def is_plain(cells: list[str]) -> bool:
        return len({key(cell) for cell in cells if is_first_name(cell)}) >= 2

    def is_header(cells: list[str]) -> bool:
        return (
            len({key(cell) if key(cell) in chosen else field_of(cell) for cell in cells} - {None})
            >= 2
        )

    expected = f"the columns {', '.join(REQUIRED)} (others are named with --column FIELD=HEADER)"
    try:  # The exact names go first, since a title may hold words like the others.
        return Sheet(content, is_plain, expected, options.decimal)
    except NoHeader:
        return Sheet(content, is_header, expected, options.decimal)


class Orders:
    """`values` has each field that was read. `axes` names the two of a place, if there are any."""

    def __init__(self, content: Content, options: TableOptions) -> None:
        self._sheet, self._options = find_header(content, options), options
        self.start = None if options.start is None else times.checked_start(options.start)
        with naming(f"line {self._sheet.header.number}"):
            self.columns, remarks = match(
                self._sheet.header.cells, checked_choices(options.columns)
            )
        self._remarks, self._rows = set(remarks), list(islice(self._sheet, MAX_ORDERS + 2))
        self._check_names()
        self.values: dict[str, Any] = {}
        plant_row = self._take_plant_row()
        check_order_count(len(self._rows))
        lines = [row.number for row in self._rows]
        self._times = TimeReader(lines, self.start, self._remarks)
        for field in list(self.columns):
            self._read(field)
        self._sheet.settle()
        if self.values.keys() >= {"earliest", "due"}:
            self._times.pair_up(
                self.values["earliest"], self.values["due"], "window" in self.columns
            )
        self._leave_doubtful_units()
        odd_rows.refuse_sum(
            self.values["name"], lines, self.values["processing"].values, self.values["size"]
        )
        self._locate_plant(plant_row)
        self._report()

    @property
    def axes(self) -> tuple[str, ...]:
        pairs = ("x", "y"), ("latitude", "longitude")
        return next((pair for pair in pairs if self.columns.keys() >= {*pair}), ())

    def _cell(self, row: Line, field: str) -> str:
        return row.cells[self.columns[field].place]

    def _check_names(self) -> None:
        lines: dict[str, int] = {}
        for row in self._rows:
            name, whole = self._cell(row, "name"), all(self._cell(row, field) for field in REQUIRED)
            odd_rows.refuse_word_for_sum(name, row.number, whole)
            if not name:
                hint = "; if it is a row of totals, remove it" * (row is self._rows[-1])
                raise InputError(f"line {row.number}: name is empty{hint}")
            if (first := lines.setdefault(key(name), row.number)) != row.number:
                raise InputError(
                    f"line {row.number}: the name {brief(name)} is on line {first} too"
                )

    def _take_plant_row(self) -> Line | None:
        """It makes and loads nothing, and has the plant's name or place."""
        plant = self._options.plant
        self.plant = (
            None if plant is None or isinstance(plant, str) else as_array("plant", plant, (2,))
        )
        for row in self._rows:
            called = odd_rows.is_called_plant(name := self._cell(row, "name"), plant)
            if all(odd_rows.is_nothing(self._cell(row, field)) for field in REQUIRED[1:]):
                if called or (
                    self.plant is not None and np.array_equal(self._place(row), self.plant)
                ):
                    dates = (
                        self._cell(row, field)
                        for field in (*DATES, "window")
                        if field in self.columns
                    )
                    if not all(map(odd_rows.is_nothing, dates)):
                        self._remarks.add("the times in the plant's own row are not used")
                    self._rows.remove(row)
                    return row
            elif called and self._options.travel is None:
                self._remarks.add(f"{name!r} has a time or a size, so it is an order")
        return None

    def _place(self, row: Line) -> Any:
        if not (self.axes and all(self._cell(row, axis) for axis in self.axes)):
            return np.nan
        return np.array([self._number(row, axis) for axis in self.axes])

    def _locate_plant(self, row: Line | None) -> None:
        told = self._options.plant
        self.plant_label = (
            told if isinstance(told, str) else self._cell(row, "name") if row else None
        )
        if row and np.ndim(own := self._place(row)):
            if self.plant is not None and (own != self.plant).any():
                raise InputError(
                    f"line {row.number} puts the plant at {own[0]:g},{own[1]:g}, "
                    f"and the option at {self.plant[0]:g},{self.plant[1]:g}"
                )
            self.plant = own

    def _read(self, field: str) -> None:
        column, before = self.columns[field], copy.copy(self._sheet)
        needed = field in self.axes and self._options.travel is None
        firm = column.firm or needed or (self.start and field in (*DATES, "window"))
        try:
            if not firm and all(self._cell(row, field) in ("", "-") for row in self._rows):
                del self.columns[field]
                return
            if not firm:  # On a copy, so that its numbers cast no doubt on the others.
                self._sheet = copy.copy(before)
                self._sheet.forget_doubts()
            self.values |= self._values(field)
            if not firm:
                self._sheet.settle()
        except InputError as error:
            if firm:
                raise
            self._leave(field, error)
        finally:
            if not firm:
                self._sheet = before

    def _values(self, field: str) -> dict[str, Any]:
        cells = [self._cell(row, field) for row in self._rows]
        if field in ("name", "family"):
            if "" in cells:
                raise InputError(f"line {self._rows[cells.index('')].number}: {field} is empty")
            return {field: list(map(str, cells))}
        if field == "window":
            return self._times.window(self._sheet, self.columns[field], cells)
        if field in (*DURATIONS, *DATES):
            column, usual = self.columns[field], self.columns["processing"].unit
            read = self._times.column(self._sheet, field, column, cells)
            if not read.unit and column.unit not in ("", usual) and field != "first_setup":
                raise InputError(f"its unit {column.unit!r} is not one that sdenv knows")
            return {field: read}
        blank = field == "priority"
        values = np.array(
            [
                1 if blank and cell in ("", "-") else self._number(row, field)
                for row, cell in zip(self._rows, cells, strict=True)
            ]
        )
        if blank and (values % 1).any():
            at = int((values % 1 > 0).argmax())
            raise InputError(
                f"line {self._rows[at].number}: priority is {cells[at]}, not a whole number"
            )
        return {field: values}

    def _number(self, row: Line, field: str) -> float:
        most = _RANGES.get(field, MAX_NUMBER)
        return self._sheet.amount(
            self._cell(row, field), field, row.number, -most * (field in _RANGES), most
        )

    def _leave_doubtful_units(self) -> None:
        """Where processing has no unit, others that differ cannot be set against it."""
        units = {name: one.unit for name, one in self.values.items() if isinstance(one, Times)}
        if units["processing"] is None and len({*units.values()} - {None}) > 1 and not self.start:
            for field in (name for name, unit in units.items() if unit and name in self.columns):
                if not self.columns[field].firm:
                    self._leave(field, "the units differ, and processing's is not given")

    def _leave(self, field: str, why: object) -> None:
        self._remarks.add(f"the column {self.columns.pop(field).header!r} is left: {why}")
        self.values.pop(field, None)

    def _report(self) -> None:
        header, taken = self._sheet.header.cells, {column.place for column in self.columns.values()}
        pairs = (f"{field} from {column.header!r}" for field, column in self.columns.items())
        LOG.info("took %s", ", ".join(pairs))
        left = [
            cell
            for at, cell in enumerate(header)
            if cell and at not in taken and any(row.cells[at] for row in self._rows)
        ]
        said = [f"these columns are not used: {', '.join(map(repr, left))}"] * bool(left)
        if said := said + sorted(self._remarks):
            warnings.warn("; ".join(said), stacklevel=1)
