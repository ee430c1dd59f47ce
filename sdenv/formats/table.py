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
from sdenv.formats.labels import label_column
from sdenv.formats.text import naming, read_text
from sdenv.instance import Instance
from sdenv.kernels.state import Array
from sdenv.limits import MAX_NUMBER, MAX_ORDERS, check_order_count
from sdenv.support.files import PathLike
from sdenv.ticks import as_array

_REQUIRED = ("name", "processing", "size")
_COLUMNS = (*_REQUIRED, "x", "y", "family", "first_setup")
_AMOUNTS = ("processing", "size", "first_setup")
_PLANTS = ("plant", "depot", "factory", "warehouse")
_SUM = r"(grand |sub[- ]?|zwischen|gesamt)?(totals?|sums?|summe|gesamt|totaal|totale|som+a|suma)"


class TableOptions(NamedTuple):
    capacity: float | None = None
    setup: PathLike | None = None
    travel: PathLike | None = None
    speed: float | None = None
    plant: Sequence[float] | str | None = None
    decimal: str | None = None


def parse(text: str, name: str, options: TableOptions, encoding: str | None) -> Instance:
    columns = _read_orders(text, options)
    label, plant = _take_plant(columns, options)
    check_order_count(len(columns["name"]))
    _refuse_sum(columns)
    names, points = columns["name"], None
    if options.capacity is None:
        raise InputError("an orders table needs the vehicle's capacity (capacity=; --capacity)")
    if "x" in columns:
        if plant is not None:
            points = np.vstack([plant, np.transpose([columns["x"], columns["y"]])])
        elif options.travel is None:
            raise InputError("x and y need the plant's place (plant=(x, y); --plant X,Y)")

    if options.travel is not None:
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


def _take_plant(columns: dict[str, list[Any]], options: TableOptions) -> tuple[str, Array | None]:
    """The plant's label and place. Its own row, which makes and loads nothing, is no order."""
    told = options.plant if isinstance(options.plant, str) else None
    place = None if told or options.plant is None else as_array("plant", options.plant, (2,))
    for row, name in enumerate(columns["name"]):
        own = np.array([columns["x"][row], columns["y"][row]]) if "x" in columns else None
        called = _is_plant(name, options)
        if columns["processing"][row] or columns["size"][row]:
            if called and options.travel is None:
                warnings.warn(f"{name!r} has a time or a size, so it is an order", stacklevel=1)
        elif called or (own is not None and place is not None and (own == place).all()):
            if own is not None and place is not None and (own != place).any():
                raise InputError(
                    f"line {columns['line'][row]} puts the plant at {own[0]:g},{own[1]:g}, "
                    f"and the option at {place[0]:g},{place[1]:g}"
                )
            for column in columns.values():
                del column[row]
            return told or name, place if own is None else own
    return told or "plant", place


def _is_plant(name: str, options: TableOptions) -> bool:
    if isinstance(options.plant, str):
        return key(name) == key(options.plant)
    return key(name).removeprefix("the ").rstrip(" :0") in _PLANTS


def _refuse_sum(columns: dict[str, list[Any]]) -> None:
    """A customer may be called Total Wine, so beyond the bare word the numbers decide."""
    amounts = np.transpose([columns["processing"], columns["size"]])
    for row, (name, line) in enumerate(zip(columns["name"], columns["line"], strict=True)):
        problem = f"line {line}: {name!r} looks like a sum, not an order"
        if re.search(rf"\b{_SUM}\b", key(name)):
            runs = np.vstack([amounts[:row][::-1].cumsum(0), amounts[row + 1 :].cumsum(0)])
            if np.isclose(runs, amounts[row]).all(1).any():
                raise InputError(f"{problem}; remove or rename it")
        elif (
            2 <= row == len(amounts) - 1
            and np.allclose(amounts.sum(0), 2 * amounts[row])
            and amounts.any()
        ):
            warnings.warn(f"{problem}; it is planned as one", stacklevel=1)


def _read_orders(text: str, options: TableOptions) -> dict[str, list[Any]]:
    def is_header(cells: list[str]) -> bool:
        return len({*map(_heading, cells)} & {*_COLUMNS}) >= 2

    sheet = Sheet(text, is_header, f"the columns {', '.join(_REQUIRED)}", options.decimal)
    places = _column_places(sheet.header)
    columns: dict[str, list[Any]] = {column: [] for column in places}
    lines: dict[str, int] = {}
    filled = set[int]()
    for line, cells in sheet:
        name = cells[places["name"]]
        filled.update(place for place, cell in enumerate(cells) if cell)
        if re.fullmatch(rf"\W*{_SUM}\W*", key(name)):
            raise InputError(
                f"line {line}: {name!r} looks like a sum, not an order; remove or rename it"
            )
        if len(lines) > MAX_ORDERS:
            raise InputError(f"line {line}: there are more orders than the limit of {MAX_ORDERS:,}")
        for column, place in places.items():
            cell = cells[place]
            if cell in ("", "-") and column not in ("x", "y") and _is_plant(name, options):
                cell = "0"
            if column in ("name", "family"):
                if not cell:
                    raise InputError(f"line {line}: {column} is empty")
                columns[column].append(cell)
            else:
                columns[column].append(
                    _number(sheet, cell, column, line, signed=column not in _AMOUNTS)
                )
        if (first := lines.setdefault(key(name), line)) != line:
            raise InputError(f"line {line}: the name {brief(name)} is on line {first} too")
    unused = [
        cell
        for at, cell in enumerate(sheet.header.cells)
        if cell and at in filled - {*places.values()}
    ]
    if unused:
        warnings.warn(f"these columns are not used: {', '.join(map(repr, unused))}", stacklevel=1)
    return {**columns, "line": list(lines.values())}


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
        rows = list(sheet)
        side = label_column(header, rows, known)
        for line, cells in rows:
            if side is None or key(label := cells[side]) not in known:
                continue
            if key(label) in self._rows:
                raise InputError(f"line {line}: there is a second row {label!r}")
            self._rows[key(label)] = np.array([
                0.0 if cells[place] in ("", "-") and key(to) == key(label)
                else _number(sheet, cells[place], f"the cell from {label} to {to}", line)
                for place, to in used.items()
            ])  # fmt: skip
        self._refuse_row_numbers()

    def _refuse_row_numbers(self) -> None:
        """Row numbers with no labels beside them show in where the zeros are."""
        if self._rows.keys() == self.columns.keys() and all(map(str.isdigit, self._rows)):
            as_listed = np.array(list(self._rows.values()))
            if not as_listed.diagonal().any() and self.by(list(self._rows)).diagonal().any():
                raise InputError(
                    "the rows seem to be numbered, not labelled: the zeros lie on the diagonal as "
                    "listed, but not where a label meets itself; add a column 'from'"
                )

    def by(self, labels: list[str]) -> Array:
        for side, present in ("column", self.columns), ("row", self._rows):
            if missing := [label for label in labels if key(label) not in present]:
                raise InputError(f"there is no {side} {missing[0]!r}")
        columns = [self.columns[key(label)] for label in labels]
        return np.array([self._rows[key(label)][columns] for label in labels])
