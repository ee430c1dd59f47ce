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
from sdenv.formats import workbooks
from sdenv.formats.cells import Content, NoHeader, key
from sdenv.formats.distances import fitted, great_circle, straight
from sdenv.formats.tables.columns import split_unit
from sdenv.formats.tables.matrices import Matrix
from sdenv.formats.tables.options import TableOptions
from sdenv.formats.tables.orders import LOG, Orders, find_header
from sdenv.formats.tables.times import Times, in_one_unit
from sdenv.formats.text import naming, read_text
from sdenv.instance import Instance
from sdenv.model import clock
from sdenv.model.arrays import Array
from sdenv.model.ticks import as_amounts

_SHEETS = {
    "orders": r"orders?|jobs|customers|deliveries",
    "setup": r"(set ?ups?|change ?overs?)( (times?|matrix))?",
    "travel": r"(travel|driving|drive)( (times?|matrix))?|distances?( matrix)?",
}


class _Part(NamedTuple):
    content: Content
    title: str  # What errors call it.


def parse_workbook(path: Path, options: TableOptions, encoding: str | None) -> Instance:
    sheets = workbooks.read_workbook(path)
    roles = {role: _sheet_for(role, sheets) for role in _SHEETS}
    rest = [name for name in sheets if name not in roles.values()]
    if roles["orders"] is None:
        tables = [name for name in rest if len(rest) == 1 or has_header(sheets[name], options)]
        if len(tables) != 1:
            raise InputError(
                f"call the sheet with the orders 'orders'; there are {brief(list(sheets))}"
            )
        roles["orders"] = rest.pop(rest.index(tables[0]))
    if rest:
        warnings.warn(f"these sheets are not used: {', '.join(map(repr, rest))}", stacklevel=1)
    parts = {role: _Part(sheets[name], name) for role, name in roles.items() if name}
    own: dict[str, Any] = {
        role: parts[role]
        for role in ("setup", "travel")
        if role in parts and getattr(options, role) is None
    }
    return parse(
        parts["orders"].content, path.stem, options._replace(**own), encoding, parts["orders"].title
    )


def parse(
    content: Content, name: str, options: TableOptions, encoding: str | None, sheet: str = ""
) -> Instance:
    with naming(f"sheet {sheet!r}") if sheet else nullcontext():
        orders = Orders(content, options)
    if options.capacity is None:
        raise InputError("an orders table needs the vehicle's capacity (capacity=; --capacity)")
    distances, points = _travel(orders, options, encoding)
    times = {field: value for field, value in orders.values.items() if isinstance(value, Times)}
    times |= {"setup": _setups(orders, options, encoding), "travel": distances}
    if options.loading is not None:
        times["loading"] = Times(as_amounts("loading", options.loading, ()), None)
    fields, in_minutes = in_one_unit(times, orders.start is not None)
    if in_minutes:
        LOG.info("the plan's times are in minutes")
    fields |= {
        field: orders.values[field] for field in ("size", "priority") if field in orders.values
    }
    given = {field: getattr(options, field) for field in ("capacity", "machines", "vehicles")}
    tags = orders.start and {clock.TAG: clock.as_tag(orders.start)}
    travel = fields.pop("travel") / positive("speed", 1 if options.speed is None else options.speed)
    about = {
        "name": name,
        "order_names": orders.values["name"],
        "coordinates": points,
        "tags": tags,
    }
    keywords: dict[str, Any] = {**fields, **given, **about}
    return fitted(partial(Instance, **keywords), travel)


def _sheet_for(role: str, sheets: dict[str, Any]) -> str | None:
    names = [name for name in sheets if re.fullmatch(_SHEETS[role], split_unit(name)[0])]
    if len(names) > 1:
        raise InputError(f"the sheets {names[0]!r} and {names[1]!r} could each be the {role}")
    return names[0] if names else None


def has_header(content: Content, options: TableOptions) -> bool:
    try:
        find_header(content, options)
    except NoHeader:
        return False
    return True


def _opened(role: str, source: Any, encoding: str | None) -> _Part:
    if isinstance(source, _Part):
        return source._replace(title=f"sheet {source.title}")
    if workbooks.is_frame(source):
        return _Part(workbooks.frame_lines(source), role)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{role} must be a file or a DataFrame with labels, not {brief(source)}")
    with naming(path := Path(source)):
        if path.suffix.lower() not in workbooks.SUFFIXES:
            return _Part(read_text(path, encoding), str(path))
        sheets = workbooks.read_workbook(path)
        if not (name := next(iter(sheets)) if len(sheets) == 1 else _sheet_for(role, sheets)):
            raise InputError(f"call its sheet {role!r}; there are {brief(list(sheets))}")
        return _Part(sheets[name], f"{path}: sheet {name}")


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
            matrix = Matrix(content, title, [label, *names], options.decimal)
            return Times(matrix.by([label, *names]), matrix.unit), points
    if distances is None:
        place = "LAT,LON" if "latitude" in orders.axes else "X,Y"
        raise InputError(
            f"{' and '.join(orders.axes)} need the plant's place (--plant {place}), or its row"
            if orders.axes
            else "travel times need columns x and y, or latitude and longitude, with the plant's "
            "place (--plant), or a matrix (travel=; --travel FILE)"
        )
    return Times(distances, None), points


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
        matrix = Matrix(content, title, [*names, *families], options.decimal)
        by_name, by_family = (
            sum(key(label) in matrix.columns for label in labels) for labels in (names, families)
        )
        differ = list(map(key, names)) != list(map(key, families))
        if by_name == by_family == len(names) and differ and orders.columns["family"].firm:
            raise InputError(
                "its labels fit both the orders' names and their families; rename one set"
            )
        return Times(matrix.by(families if by_family > by_name else names), matrix.unit)
