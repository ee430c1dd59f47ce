"""CVRPLIB and VRPLIB files, as instances with no production.

vrplib is not used: it drops node numbers, takes any keyword, and needs upper case and one matrix
row to a line.
"""

import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from sdenv.errors import InputError, brief, choose, whole
from sdenv.formats.distances import fitted, straight
from sdenv.formats.text import naming, numbered_lines, parse_number
from sdenv.instance import Instance
from sdenv.model.arrays import Array
from sdenv.model.limits import MAX_FLEET, check_order_count

Rows = list[tuple[int, list[str]]]
_KEYWORD = re.compile(r"([a-z]\w*)\s*(:\s*(.*))?", re.I | re.ASCII)
_TYPES = ("CVRP", "ACVRP", "VRPTW", "CVRPTW", "MTVRP", "MTVRPTW", "MTVRPTWR")
_SPECIFICATIONS = (
    "TYPE",
    "DIMENSION",
    "CAPACITY",
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT",
    "VEHICLES",
    "SERVICE_TIME",
)
_REMARKS = ("NAME", "COMMENT", "DISPLAY_DATA_TYPE", "NODE_COORD_TYPE")
_BY_NODE = {
    "NODE_COORD_SECTION": 2,
    "DISPLAY_DATA_SECTION": 2,
    "DEMAND_SECTION": 1,
    "TIME_WINDOW_SECTION": 2,
    "SERVICE_TIME_SECTION": 1,
    "RELEASE_TIME_SECTION": 1,
}
_RELOADS = "VEHICLES_RELOAD_DEPOT_SECTION"
_KNOWN = (*_SPECIFICATIONS, *_REMARKS, *_BY_NODE, "EDGE_WEIGHT_SECTION", "DEPOT_SECTION", _RELOADS)
_UNMODELLED = {
    "DISTANCE": "a route-length limit",
    "DURATION": "a route-length limit",
    "VEHICLES_": "limits for single vehicles",
    "BACKHAUL": "backhauls",
    "PICKUP": "pickups",
    "PRIZE": "optional customers",
}
_OTHER_PROBLEM = (
    "a VRPLIB file's windows close as soft due dates, the depot never closes, and a vehicle may "
    "make many trips (there is one, unless VEHICLES or --vehicles gives more); the published "
    "costs are distances, which is none of sdenv's objectives"
)
_METRICS: dict[str, Callable[[Array], Array]] = {
    "EUC_2D": lambda points: np.floor(straight(points) + 0.5),
    "FLOOR_2D": lambda points: np.floor(straight(points)),
    "CEIL_2D": lambda points: np.ceil(straight(points)),
    "EXACT_2D": lambda points: np.round(1000 * straight(points)),
    "MAN_2D": lambda points: np.floor(abs(points[:, None] - points).sum(2) + 0.5),
    "MAX_2D": lambda points: np.floor(abs(points[:, None] - points).max(2) + 0.5),
    "ATT": lambda points: np.ceil(np.sqrt(((points[:, None] - points) ** 2).sum(2) / 10)),
    "GEO": lambda points: _geographical(points),
}
_TRIANGLES = {  # A triangle by columns lists the same as the other one by rows.
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), partial(np.tril_indices, k=-1)),
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), partial(np.triu_indices, k=1)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), partial(np.tril_indices, k=0)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), partial(np.triu_indices, k=0)),
}


def looks_like(text: str) -> bool:
    return re.search(r"^\s*DIMENSION\s*:", text[:5000], re.I | re.M) is not None


def parse(text: str, name: str, unrounded: bool = False, vehicles: int | None = None) -> Instance:
    values, sections = _scan(text)
    if values.get("TYPE", "CVRP").upper() not in _TYPES:
        raise InputError(f"TYPE is {brief(values['TYPE'])}; sdenv models {', '.join(_TYPES)}")
    _require(values, "DIMENSION", "CAPACITY", "EDGE_WEIGHT_TYPE")
    kind = choose("EDGE_WEIGHT_TYPE", values["EDGE_WEIGHT_TYPE"].upper(), [*_METRICS, "EXPLICIT"])
    source = "EDGE_WEIGHT_SECTION" if kind == "EXPLICIT" else "NODE_COORD_SECTION"
    _require(sections, source, "DEMAND_SECTION", "DEPOT_SECTION")
    if kind != "EXPLICIT" and "EDGE_WEIGHT_SECTION" in sections:
        raise InputError(f"there is an EDGE_WEIGHT_SECTION, but EDGE_WEIGHT_TYPE is {kind}")
    nodes = int(values["DIMENSION"])
    depot = _depot(sections["DEPOT_SECTION"], nodes)
    data = {key: _in_node_order(key, sections[key], nodes) for key in _BY_NODE if key in sections}
    points, demand = (
        data.get("NODE_COORD_SECTION", data.get("DISPLAY_DATA_SECTION")),
        data["DEMAND_SECTION"][:, 0],
    )
    if kind == "EXPLICIT":
        travel = _weights(values.get("EDGE_WEIGHT_FORMAT", ""), sections[source], nodes)
    else:
        with np.errstate(all="ignore"):  # Instance refuses what overflows.
            travel = (straight if unrounded and kind == "EUC_2D" else _METRICS[kind])(data[source])
    if demand[depot]:
        raise InputError(f"the depot has the demand {demand[depot]:g}; it must be 0")
    order = [depot, *(node for node in range(nodes) if node != depot)]
    # EXACT_2D counts in thousandths, so the times must too.
    scale = 1000 if kind == "EXACT_2D" else 1
    fields: dict[str, Any] = {
        field: scale * times for field, times in _times(values, data, order).items()
    }
    if "VEHICLES" in values or vehicles is not None:
        fields["vehicles"] = int(values["VEHICLES"]) if vehicles is None else vehicles
    _check_reloads(sections.get(_RELOADS, []), depot)
    make = partial(
        Instance,
        processing=np.zeros(nodes - 1),
        setup=np.zeros((nodes - 1, nodes - 1)),
        size=demand[order[1:]],
        capacity=float(values["CAPACITY"]),
        name=values.get("NAME") or name,
        coordinates=None if points is None else points[order],
        **fields,
    )
    instance = fitted(make, travel[np.ix_(order, order)])
    if fields:
        warnings.warn(_OTHER_PROBLEM, stacklevel=1)
    return instance


def _times(values: dict[str, str], data: dict[str, Array], order: list[int]) -> dict[str, Array]:
    """Return the customers' windows, service and release times, as far as the file has them."""
    depot, *customers = order
    times = {}
    if "TW" in values.get("TYPE", "").upper():
        _require(data, "TIME_WINDOW_SECTION")
    if "SERVICE_TIME" in values:
        if "SERVICE_TIME_SECTION" in data:
            raise InputError("there is both a SERVICE_TIME and a SERVICE_TIME_SECTION")
        times["service"] = np.full(len(customers), float(values["SERVICE_TIME"]))
    if (service := data.get("SERVICE_TIME_SECTION")) is not None:
        if service[depot, 0]:
            raise InputError(f"the depot has the service time {service[depot, 0]:g}; it must be 0")
        times["service"] = service[customers, 0]
    if "RELEASE_TIME_SECTION" in data:
        times["release"] = data["RELEASE_TIME_SECTION"][customers, 0]
    if (windows := data.get("TIME_WINDOW_SECTION")) is not None:
        for node, (opens, closes) in enumerate(windows, 1):
            if closes < opens:
                raise InputError(f"node {node}'s window opens at {opens:g}, after {closes:g}")
        times["earliest"], times["due"] = windows[customers].T
        if opening := windows[depot, 0]:  # Nothing leaves before the depot opens.
            times["release"] = np.maximum(times.get("release", np.zeros(len(customers))), opening)
    return times


def _check_reloads(rows: Rows, depot: int) -> None:
    for line, tokens in rows:
        if [parse_number(token, "a depot", line) for token in tokens[1:]] != [depot + 1]:
            raise InputError(
                f"line {line}: a row of {_RELOADS} must be a vehicle and the depot, {depot + 1}"
            )


def _geographical(points: Array) -> Array:
    """TSPLIB's GEO, with its own constants: places are degrees.minutes, and distances whole km."""
    north, east = (3.141592 * (np.trunc(points) + 5 * np.fmod(points, 1) / 3) / 180).T
    across = np.cos(east[:, None] - east)
    cosine = (1 + across) * np.cos(north[:, None] - north) - (1 - across) * np.cos(
        north[:, None] + north
    )
    return np.asarray(np.floor(6378.388 * np.arccos(np.clip(cosine / 2, -1, 1)) + 1))


def _require(found: dict[str, Any], *keywords: str) -> None:
    if missing := [keyword for keyword in keywords if keyword not in found]:
        raise InputError(f"there is no {', '.join(missing)}; is the file cut short?")


def _scan(text: str) -> tuple[dict[str, str], dict[str, Rows]]:
    values: dict[str, str] = {}
    sections: dict[str, Rows] = {}
    rows: Rows | None = None
    for number, line in numbered_lines(text):
        match = _KEYWORD.fullmatch(line)
        keyword = match[1].upper() if match else ""
        # VRPLIB may leave out the closing -1. A keyword shows as well that nothing is cut off.
        if match and rows and rows is sections.get("DEPOT_SECTION") and not _is_closed(rows):
            rows.append((number, ["-1"]))
        if keyword == "EOF" or line.startswith("#"):
            continue
        if not (match and (match[2] or keyword.endswith("_SECTION"))):
            if rows is not None:
                rows.append((number, line.split()))
            elif values:  # Anything above the first keyword is a title.
                raise InputError(f"line {number}: {brief(line)} is neither a keyword nor data")
            continue
        _check_keyword(keyword, match[3] or "", number)
        if keyword != "COMMENT" and (keyword in values or keyword in sections):
            raise InputError(f"line {number}: {keyword} is given a second time")
        rows = sections.setdefault(keyword, []) if keyword.endswith("_SECTION") else None
        if rows is None:
            values[keyword] = match[3]
    return values, sections


def _is_closed(rows: Rows) -> bool:
    return any(token.startswith("-") for _, tokens in rows for token in tokens)


def _check_keyword(keyword: str, value: str, line: int) -> None:
    if keyword not in _KNOWN:
        for word, meaning in _UNMODELLED.items():
            if word in keyword:
                raise InputError(
                    f"line {line}: {keyword} sets {meaning}, which this reader does not take"
                )
        with naming(f"line {line}"):
            choose("keyword", keyword, _KNOWN)
    if keyword in ("CAPACITY", "SERVICE_TIME"):
        parse_number(value, keyword, line)
    if keyword == "VEHICLES":
        digits = re.fullmatch(r"[0-9]{1,15}", value)
        whole(f"line {line}: VEHICLES", int(value) if digits else value, 1, MAX_FLEET)
    if keyword == "DIMENSION":
        digits = re.fullmatch(r"[0-9]{1,15}", value)
        check_order_count(whole(f"line {line}: DIMENSION", int(value) if digits else value, 1) - 1)


def _depot(rows: Rows, nodes: int) -> int:
    depots = [parse_number(token, "the depot", line) for line, tokens in rows for token in tokens]
    if depots[-1:] != [-1]:
        raise InputError("DEPOT_SECTION does not end with -1; is the file cut short?")
    if len(depots) > 2:
        raise InputError(
            f"DEPOT_SECTION sets several depots ({len(depots) - 1}), which sdenv does not model"
        )
    if depots[0] not in range(1, nodes + 1):
        raise InputError(f"the depot is {depots[0]:g}; it must be a node from 1 to {nodes}")
    return int(depots[0]) - 1


def _weights(layout: str, rows: Rows, nodes: int) -> Array:
    layout = choose("EDGE_WEIGHT_FORMAT", layout.upper(), ["FULL_MATRIX", *_TRIANGLES])
    cells = _TRIANGLES[layout](nodes) if layout in _TRIANGLES else None
    count, weights = nodes**2 if cells is None else len(cells[0]), _numbers(rows)
    if len(weights) != count:
        raise InputError(f"EDGE_WEIGHT_SECTION has {len(weights)} numbers; {layout} needs {count}")
    if cells is None:
        return weights.reshape(nodes, nodes)
    matrix = np.zeros((nodes, nodes))
    matrix[cells] = weights
    return matrix + matrix.T


def _numbers(rows: Rows) -> Array:
    tokens = [token for _, row in rows for token in row]
    if re.fullmatch(r"[-+.0-9eE]*", "".join(tokens)):
        with suppress(ValueError):
            return np.array(tokens, np.float64)
    # The slow way can say which is at fault.
    return np.array([parse_number(token, "a weight", line) for line, row in rows for token in row])


def _in_node_order(section: str, rows: Rows, nodes: int) -> Array:
    found: dict[int, list[float]] = {}
    for line, tokens in rows:
        node, *numbers = (parse_number(token, f"a value of {section}", line) for token in tokens)
        if len(numbers) != _BY_NODE[section]:
            raise InputError(
                f"line {line}: a row of {section} is a node and {_BY_NODE[section]} number(s)"
            )
        if not (1 <= node <= nodes and node.is_integer()) or node in found:
            raise InputError(
                f"line {line}: {section} has node {node:g}; they must be 1 to {nodes}, once each"
            )
        found[int(node)] = numbers
    if len(found) < nodes:
        raise InputError(f"{section} has {len(found)} nodes, and DIMENSION is {nodes}")
    return np.array([found[node] for node in sorted(found)])
