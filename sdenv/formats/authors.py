"""The GAMS data files that the paper's first author published."""

import re
from collections.abc import Iterator

import numpy as np

from sdenv.errors import InputError, brief
from sdenv.formats.text import Lines, numbered_lines, parse_number
from sdenv.generating.grid import FACTORS
from sdenv.instance import Instance
from sdenv.model.arrays import Array
from sdenv.model.labels import Tag
from sdenv.model.limits import check_order_count

_FIELDS = {
    "rho": "processing",
    "sigma": "size",
    "psi": "capacity",
    "kappa": "setup",
    "delta": "travel",
}
_HEADING = re.compile(r"(?:table\s+)?(rho|sigma|kappa|delta)\s*\(|(psi)\b", re.I | re.ASCII)
_ORDERS = re.compile(r"^\s*i\s+orders\s*/\s*0\s*\*\s*(\d{1,9})\s*/", re.I | re.M)


def factors_in(name: str) -> dict[str, Tag]:
    """The size, the θs and the replicate that a file's name gives, if it does."""
    match = re.fullmatch(r"(?:rand|grid|wide)" + r"_(\d{1,9})" * 6, name, re.I)
    return dict(zip(FACTORS, map(int, match.groups()), strict=True)) if match else {}


def looks_like(text: str) -> bool:
    return _ORDERS.search(text[:5000]) is not None


def parse(text: str, name: str, first_setup: bool) -> Instance:
    declared = _ORDERS.search(text[:5000])
    if not declared:
        raise InputError("the line that declares the orders, like 'i orders /0*5/', is missing")
    n = int(declared[1])
    check_order_count(n)
    sections = dict(_sections(numbered_lines(text)))
    if missing := [f"{key} ({field})" for key, field in _FIELDS.items() if key not in sections]:
        raise InputError(f"there is no {', '.join(missing)}; is the file cut short?")

    capacity = sections["psi"]
    if len(capacity) != 1:
        raise InputError(
            f"psi (capacity) must be one number, not {brief([v for _, v in capacity])}"
        )
    setup = _table("kappa", sections["kappa"], n)
    return Instance(
        processing=_vector("rho", sections["rho"], n),
        setup=setup[1:, 1:],
        travel=_table("delta", sections["delta"], n),
        size=_vector("sigma", sections["sigma"], n),
        capacity=parse_number(capacity[0][1], "psi (capacity)", capacity[0][0]),
        first_setup=setup[0, 1:] if first_setup else None,
        name=name,
        tags={key: value for key, value in factors_in(name).items() if key != "n"},
    )


def _sections(lines: Lines) -> Iterator[tuple[str, Lines]]:
    """Each section's lines: between two slashes, or for a table, up to a semicolon."""
    rest, seen = iter(lines), set()
    for number, line in rest:
        if not (heading := _HEADING.match(line)):
            continue
        key = (heading[1] or heading[2]).lower()
        if key in seen:
            raise InputError(f"line {number}: {key} is given a second time")
        seen.add(key)
        mark, awaited = (";", 1) if key in ("kappa", "delta") else ("/", 2)
        body: Lines = []
        for row, content in rest:
            awaited -= content.count(mark)
            if content := content.strip(f"{mark}; \t"):
                body.append((row, content))
            if awaited <= 0:
                break
        else:
            raise InputError(
                f"line {number}: {key} has no closing '{mark}'; is the file cut short?"
            )
        yield key, body


def _vector(key: str, lines: Lines, n: int) -> Array:
    values = _labelled_rows(key, lines, n, 1)[:, 0]
    if values[0] != 0:
        raise InputError(f"{key} gives the plant (index 0) the value {values[0]:g}; it must be 0")
    return values[1:]


def _table(key: str, lines: Lines, n: int) -> Array:
    number, header = lines[0] if lines else (0, "")
    labels, expected = header.split(), [str(node) for node in range(n + 1)]
    if sorted(labels) != sorted(expected):
        raise InputError(f"line {number}: {key}'s columns must be 0 to {n}, not {brief(header)}")
    rows = _labelled_rows(key, lines[1:], n, n + 1)
    return rows if labels == expected else rows[:, np.argsort([int(label) for label in labels])]


def _labelled_rows(key: str, lines: Lines, n: int, width: int) -> Array:
    """Rows of a label and `width` numbers, put in the order of their labels."""
    what = f"{key} ({_FIELDS[key]})"
    if len(lines) != n + 1:
        near = f"line {lines[-1][0]}: " if lines else ""
        raise InputError(f"{near}{what} has {len(lines)} rows; {n} orders need {n + 1}")
    try:
        rows = np.loadtxt([line for _, line in lines], np.int64, comments=None, ndmin=2)
    except ValueError:
        rows = None  # Decimals, or a fault: the slow way can say which.
    if rows is None or rows.shape[1] != width + 1:
        rows = np.array([_row(what, *line, width) for line in lines])
    order = np.argsort(rows[:, 0], kind="stable")
    if (wrong := np.flatnonzero(rows[order, 0] != np.arange(n + 1))).size:
        row = order[wrong[0]]
        raise InputError(
            f"line {lines[row][0]}: {what} has a row {rows[row, 0]:g}; they must be 0 to "
            f"{n}, once each"
        )
    return rows[order, 1:]


def _row(what: str, number: int, line: str, width: int) -> list[float]:
    tokens = line.split()
    if len(tokens) != width + 1:
        raise InputError(f"line {number}: {what} has {len(tokens) - 1} values, not {width}")
    return [parse_number(token, f"a value of {what}", number) for token in tokens]
