"""An orders table in CSV, with its matrices in files of their own."""

import difflib
import re
import warnings
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sdenv.errors import InputError, brief, positive
from sdenv.formats.cells import Line, Sheet, key
from sdenv.formats.text import naming, read_text
from sdenv.instance import Instance
from sdenv.kernels.state import Array
from sdenv.limits import MAX_NUMBER, MAX_ORDERS, check_order_count
from sdenv.support.files import PathLike
from sdenv.ticks import as_array

_REQUIRED = ("name", "processing", "size")
_COLUMNS = (*_REQUIRED, "x", "y", "family", "first_setup")
_AMOUNTS = ("processing", "size", "first_setup")


class TableOptions(NamedTuple):
    capacity: float | None = None
    setup: PathLike | None = None
    travel: PathLike | None = None
    speed: float | None = None
    plant: Sequence[float] | str | None = None
    decimal: str | None = None


def parse(text: str, name: str, options: TableOptions, encoding: str | None) -> Instance:
    columns = _read_orders(text, options.decimal)
    names, points = columns["name"], None
    if options.capacity is None:
        raise InputError("an orders table needs the vehicle's capacity (capacity=; --capacity)")
    if "x" in columns and not isinstance(options.plant, str):
        if options.plant is not None:
            points = np.vstack(
                [as_array("plant", options.plant, (2,)), np.transpose([columns["x"], columns["y"]])]
            )
        elif options.travel is None:
            raise InputError("x and y need the plant's place (plant=(x, y); --plant X,Y)")

    if options.travel is not None:
        label = options.plant if isinstance(options.plant, str) else "plant"
        if key(label) in map(key, names):
            raise InputError(
                f"an order is called {label!r}, like the plant; give the plant's own label"
            )
        with naming(options.travel):
            distances = _Matrix(options.travel, [label, *names], encoding, options.decimal).by(
                [label, *names]
            )
    elif points is not None:
        distances = np.sqrt(((points[:, None] - points[None]) ** 2).sum(2))
    else:
        raise InputError(
            "travel times need columns x and y with the plant's place (--plant X,Y), "
            "or a matrix (travel=; --travel FILE)"
        )
    return Instance(
        processing=columns["processing"],
        setup=_setups(columns, options, encoding),
        travel=distances / positive("speed", 1 if options.speed is None else options.speed),
        size=columns["size"],
        capacity=options.capacity,
        first_setup=columns.get("first_setup"),
        name=name,
        order_names=names,
        coordinates=points,
    )


def _heading(cell: str) -> str:
    """`Processing (min)` is `processing`, and `First setup` is `first_setup`."""
    return re.sub(r"[ -]", "_", re.sub(r"\s*[(\[].*[)\]]$", "", key(cell)))


def _read_orders(text: str, decimal: str | None) -> dict[str, list[Any]]:
    def is_header(cells: list[str]) -> bool:
        return len({*map(_heading, cells)} & {*_COLUMNS}) >= 2

    sheet = Sheet(text, is_header, f"the columns {', '.join(_REQUIRED)}", decimal)
    places = _column_places(sheet.header)
    columns: dict[str, list[Any]] = {column: [] for column in places}
    lines: dict[str, int] = {}
    for line, cells in sheet:
        if len(lines) == MAX_ORDERS:
            raise InputError(f"line {line}: there are more orders than the limit of {MAX_ORDERS:,}")
        for column, place in places.items():
            cell = cells[place]
            if column in ("name", "family"):
                if not cell:
                    raise InputError(f"line {line}: {column} is empty")
                columns[column].append(cell)
            else:
                columns[column].append(
                    _number(sheet, cell, column, line, signed=column not in _AMOUNTS)
                )
        name = cells[places["name"]]
        if key(name) in ("total", "totals", "sum", "grand total"):
            raise InputError(
                f"line {line}: {name!r} looks like a sum, not an order; remove or rename it"
            )
        if (first := lines.setdefault(key(name), line)) != line:
            raise InputError(f"line {line}: the name {brief(name)} is on line {first} too")
    check_order_count(len(lines))
    return columns


def _column_places(header: Line) -> dict[str, int]:
    headings = [_heading(cell) for cell in header.cells]
    places = {column: headings.index(column) for column in _COLUMNS if column in headings}
    with naming(f"line {header.number}"):
        if twice := [column for column in places if headings.count(column) > 1]:
            raise InputError(f"there are two columns {twice[0]!r}")
        needed = (*_REQUIRED, "x", "y") if {"x", "y"} & {*places} else _REQUIRED
        if missing := [column for column in needed if column not in places]:
            raise InputError(
                f"there is no column {missing[0]!r}; the header has {brief(header.cells, 200)}"
            )
        unused = [column for column in _COLUMNS if column not in places]
        for cell, heading in zip(header.cells, headings, strict=True):
            if heading in ("setup", "setups", "setup_time"):
                raise InputError(f"setups go in a matrix of their own, not in the column {cell!r}")
            if heading not in places and (
                close := difflib.get_close_matches(heading, unused, 1, 0.7)
            ):
                raise InputError(
                    f"the column {cell!r} looks like {close[0]!r}; correct or rename it"
                )
    return places


def _number(sheet: Sheet, cell: str, what: str, line: int, signed: bool = False) -> float:
    value, least = sheet.number(cell, what, line), -MAX_NUMBER if signed else 0
    if not least <= value <= MAX_NUMBER:
        raise InputError(
            f"line {line}: {what} is {cell}; it must be from {least:,} to {MAX_NUMBER:,}"
        )
    return value


def _setups(columns: dict[str, list[Any]], options: TableOptions, encoding: str | None) -> Array:
    names, families = columns["name"], columns.get("family", [])
    if options.setup is None:
        if families:
            warnings.warn(
                "the orders have families but no setup matrix is given, so setups are 0",
                stacklevel=1,
            )
        return np.zeros((len(names), len(names)))
    with naming(options.setup):
        matrix = _Matrix(options.setup, [*names, *families], encoding, options.decimal)
        by_name, by_family = (
            sum(key(label) in matrix.columns for label in labels) for labels in (names, families)
        )
        if by_name == by_family == len(names) and list(map(key, names)) != list(map(key, families)):
            raise InputError(
                "its labels fit both the orders' names and their families; rename one set"
            )
        return matrix.by(families if by_family > by_name else names)


class _Matrix:
    """Values by the labels of their row and column. Labels that no order uses are passed over."""

    def __init__(
        self, path: PathLike, wanted: list[str], encoding: str | None, decimal: str | None
    ) -> None:
        known = set(map(key, wanted))

        def is_header(cells: list[str]) -> bool:
            return any(key(cell) in known for cell in cells[1:])

        sheet = Sheet(
            read_text(Path(path), encoding), is_header, f"labels such as {wanted[-1]!r}", decimal
        )
        header = sheet.header
        used = {place: cell for place, cell in enumerate(header.cells) if key(cell) in known}
        self.columns = {key(label): index for index, label in enumerate(used.values())}
        if len(self.columns) < len(used):
            label = Counter(map(key, used.values())).most_common(1)[0][0]
            raise InputError(f"line {header.number}: there are two columns {label!r}")
        self._rows: dict[str, Array] = {}
        others = [place for place in range(len(header.cells)) if place not in used]
        labels, side = {key(cell) for cell in header.cells if cell} | known, None
        for line, cells in sheet:
            if side is None:  # Found once: where labels are numbers, a value may look like one.
                side = next((at for at in others if key(cells[at]) in labels), None)
            if side is None or key(label := cells[side]) not in known:
                continue
            if key(label) in self._rows:
                raise InputError(f"line {line}: there is a second row {label!r}")
            self._rows[key(label)] = np.array([
                0.0 if cells[place] in ("", "-") and key(to) == key(label)
                else _number(sheet, cells[place], f"the cell from {label} to {to}", line)
                for place, to in used.items()
            ])  # fmt: skip

    def by(self, labels: list[str]) -> Array:
        for side, present in ("column", self.columns), ("row", self._rows):
            if missing := [label for label in labels if key(label) not in present]:
                raise InputError(f"there is no {side} {missing[0]!r}")
        columns = [self.columns[key(label)] for label in labels]
        return np.array([self._rows[key(label)][columns] for label in labels])
