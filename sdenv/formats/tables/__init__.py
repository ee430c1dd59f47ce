"""An orders table with its matrices: CSV files, a workbook's sheets, or DataFrames."""

import os
import re
import warnings
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sdenv.errors import InputError, brief, positive
from sdenv.formats import frames, workbooks
from sdenv.formats.cells import Content, NoHeader, key
from sdenv.formats.distances import fitted, great_circle, straight
from sdenv.formats.tables.columns import split_unit
from sdenv.formats.tables.matrices import Matrix
from sdenv.formats.tables.options import TableOptions
from sdenv.formats.tables.orders import LOG, Orders, find_header, has_required_columns
from sdenv.formats.tables.sample import describe_sample
from sdenv.formats.tables.units import UNITS, Times, checked_units, in_one_unit
from sdenv.formats.text import naming, read_text
from sdenv.formats.workbooks import Worksheet
from sdenv.formats.workbooks.choosing import sheet_called, sheet_for, warn_of_hidden_rows
from sdenv.instance import Instance
from sdenv.model import clock
from sdenv.model.arrays import Array
from sdenv.model.ticks import as_amounts

_SYNONYMS = {
    "orders": r"orders?|jobs|customers|deliveries",
    "setup": r"(set ?ups?|change ?overs?)( (times?|matrix))?",
    "travel": r"(travel|driving|drive)( (times?|matrix))?|distances?( matrix)?",
}


class _Part(NamedTuple):
    content: Content
    title: str  # What errors call it.


def parse_workbook(path: Path, options: TableOptions, encoding: str | None) -> Instance:
    sheets = workbooks.read_workbook(path)
    if options.sheet is None:
        fits = partial(has_required_columns, options=options)
        is_synonym = partial(_is_named_for, "orders")
        orders = sheet_for("orders", sheets, fits, is_synonym, ", or name one with --sheet")
    else:
        orders = sheet_called(options.sheet, sheets)
    warn_of_hidden_rows(orders)
    rest = [sheet for sheet in sheets if sheet is not orders]
    matrices: dict[str, Any] = {}
    for role in "setup", "travel":
        if getattr(options, role) is None and (sheet := _matrix_sheet(role, rest)):
            matrices[role] = _Part(sheet.lines, sheet.name)
            rest.remove(sheet)
    if rest:
        unused = ", ".join(repr(sheet.name) for sheet in rest)
        message = (
            f"the orders are those of {orders.name!r}, and these sheets are not used: {unused}"
        )
        warnings.warn(message, stacklevel=1)
    options = options._replace(sheet=None, **matrices)
    return parse(orders.lines, path.stem, options, encoding, orders.name)


def parse(
    content: Content, name: str, options: TableOptions, encoding: str | None, sheet: str = ""
) -> Instance:
    if options.sheet is not None:
        raise InputError("the option sheet is for workbooks, and this is not one")
    if options.day_first not in (None, True, False):
        raise InputError(f"day_first must be True or False, not {brief(options.day_first)}")
    with naming(f"sheet {sheet!r}") if sheet else nullcontext():
        orders = Orders(content, options)
    if options.capacity is None:
        raise InputError("an orders table needs the vehicle's capacity (capacity=; --capacity)")
    distances, points = _travel(orders, options, encoding)
    times = {field: value for field, value in orders.values.items() if isinstance(value, Times)}
    times |= {"setup": _setups(orders, options, encoding), "travel": distances}
    if options.loading is not None:
        times["loading"] = Times(as_amounts("loading", options.loading, ()), None)
    converted, unit = in_one_unit(times, orders.start is not None)

    speed = positive("speed", 1 if options.speed is None else options.speed)
    travel = converted.pop("travel") / speed
    fields: dict[str, Any] = {
        **converted,
        **{field: orders.values[field] for field in ("size", "priority") if field in orders.values},
        **{field: getattr(options, field) for field in ("capacity", "machines", "vehicles")},
        "name": name,
        "order_names": orders.values["name"],
        "coordinates": points,
        "tags": orders.start and {clock.TAG: clock.as_tag(orders.start)},
    }
    instance = fitted(partial(Instance, **fields), travel)
    LOG.info("%s", describe_sample(orders, instance, unit))
    return instance


def _is_named_for(role: str, name: str) -> bool:
    return re.fullmatch(_SYNONYMS[role], split_unit(name)[0]) is not None


def _matrix_sheet(role: str, sheets: list[Worksheet]) -> Worksheet | None:
    """A matrix has no columns of its own to be known by, so its sheet must be named for it."""
    named = [sheet for sheet in sheets if _is_named_for(role, sheet.name)]
    named = [sheet for sheet in named if not sheet.is_hidden] or named
    if len(named) > 1:
        raise InputError(
            f"the sheets {named[0].name!r} and {named[1].name!r} could each be the {role}"
        )
    return named[0] if named else None


def has_header(content: Content, options: TableOptions) -> bool:
    try:
        find_header(content, options)
    except NoHeader:
        return False
    return True


def _opened(role: str, source: Any, encoding: str | None) -> _Part:
    if isinstance(source, _Part):
        return source._replace(title=f"sheet {source.title}")
    if frames.is_frame(source):
        return _Part(frames.frame_lines(source), role)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{role} must be a file or a DataFrame with labels, not {brief(source)}")
    with naming(path := Path(source)):
        if path.suffix.lower() not in workbooks.SUFFIXES:
            return _Part(read_text(path, encoding), str(path))
        sheets = workbooks.read_workbook(path)
        sheet = sheets[0] if len(sheets) == 1 else _matrix_sheet(role, sheets)
        if sheet is None:
            names = brief([sheet.name for sheet in sheets])
            raise InputError(f"call its sheet {role!r}; there are {names}")
        return _Part(sheet.lines, f"{path}: sheet {sheet.name}")


def _travel(
    orders: Orders, options: TableOptions, encoding: str | None
) -> tuple[Times, Array | None]:
    names, distances, points = orders.values["name"], None, None
    if orders.axes and orders.plant is not None:
        if (
            len(units := {orders.columns[axis].unit for axis in orders.axes} - {""}) > 1
            and "x" in orders.axes
        ):
            raise InputError(f"x and y have different units: {' and '.join(sorted(units))}")
        points = np.vstack(
            [orders.plant, np.transpose([orders.values[axis] for axis in orders.axes])]
        )
        distances, points = (
            (straight(points), points) if "x" in orders.axes else great_circle(points)
        )
    if options.travel is not None:
        content, title = _opened("travel", options.travel, encoding)
        label = orders.plant_label or "plant"
        if key(label) in map(key, names):
            raise InputError(
                f"an order is called {label!r}, like the plant; give the plant's own label"
            )
        with naming(title):
            unit = checked_units(options.units).get("travel", "")
            matrix = Matrix(content, title, [label, *names], options.decimal, unit)
            return matrix.times([label, *names]), points
    if distances is None:
        place = "LAT,LON" if "latitude" in orders.axes else "X,Y"
        raise InputError(
            f"{' and '.join(orders.axes)} need the plant's place (--plant {place}), or its row"
            if orders.axes
            else "travel times need columns x and y, or latitude and longitude, with the plant's "
            "place (--plant), or a matrix (travel=; --travel FILE)"
        )
    return Times(distances, UNITS.get(checked_units(options.units).get("travel", ""))), points


def _setups(orders: Orders, options: TableOptions, encoding: str | None) -> Times:
    names, families = orders.values["name"], orders.values.get("family", [])
    if options.setup is None:
        if families:
            warnings.warn(
                "the orders have families but no setup matrix is given, so setups are 0",
                stacklevel=1,
            )
        return Times(np.zeros((len(names), len(names))), None)
    content, title = _opened("setup", options.setup, encoding)
    with naming(title):
        unit = checked_units(options.units).get("setup", "")
        matrix = Matrix(content, title, [*names, *families], options.decimal, unit)
        by_name = sum(map(matrix.has, names))
        by_family = sum(map(matrix.has, families))
        differ = list(map(key, names)) != list(map(key, families))
        if by_name == by_family == len(names) and differ and orders.columns["family"].firm:
            raise InputError(
                "its labels fit both the orders' names and their families; rename one set"
            )
        return matrix.times(families if by_family > by_name else names)
