"""The files of a results folder, and reading them: `manifest.json` and `results.csv`."""

import csv
import io
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from sdenv.errors import InputError, brief
from sdenv.formats.documents import read_document
from sdenv.formats.text import marked_encoding
from sdenv.generating.grid import FACTORS

# Every folder has these. `columns_of` adds the ones that only some need.
COLUMNS = (
    *("instance", "objective", "method", "seed", "value", "seconds", "best_known", "proven"),
    *FACTORS,
    *("tags", "fingerprint", "status", "error"),
)
# The further columns of format 3, with their cells for an instance of an older format.
FLOW_COLUMNS = {"stages": "1", "best_is_published": "0"}
TEXT_COLUMNS = ("instance", "method", "error")
_DECIMAL_COLUMNS = ("value", "seconds", "best_known", "due_sum")
_MANIFEST_TYPES = {"runs": int, "settings": dict, "methods": dict, "instances": dict}


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / "manifest.json"
    manifest = read_document(
        path, ["version", *_MANIFEST_TYPES], added=["shared_time"], keep_format=True
    )
    for key, expected in _MANIFEST_TYPES.items():
        if not isinstance(manifest[key], expected):
            raise InputError(f"{path}: {key} is damaged: {brief(manifest[key])}")
    return manifest


def columns_of(manifest: dict[str, Any]) -> tuple[str, ...]:
    columns = list(COLUMNS)
    if manifest.get("format", 1) >= 3:
        place = columns.index("tags")  # Not at the end, where `_is_whole` looks.
        columns[place:place] = FLOW_COLUMNS
    if "tardiness" in manifest["settings"].get("objectives", ()):
        columns.append("due_sum")  # The gap for tardiness needs it.
    if manifest.get("shared_time"):
        columns.append("shared_time")
    return tuple(columns)


def read_rows(folder: Path, columns: tuple[str, ...]) -> Iterator[list[str]]:
    """The whole rows, as text. A last line that a kill or a full disk cut short is left out.

    A spreadsheet may have saved the file, in another encoding and with another delimiter.
    A folder turns to format 3 at its first flow shop, so the file may still lack those columns.
    """
    path = folder / "results.csv"
    if not path.exists():
        return
    with path.open("rb") as raw:
        encoding = marked_encoding(raw.read(200)) or "utf-8"
    with path.open(encoding=encoding, errors="replace") as file:
        header = file.readline().lstrip("\ufeff")
        delimiter = max(",;\t", key=header.count)
        stored = columns
        if "best_is_published" not in header:
            stored = tuple(column for column in columns if column not in FLOW_COLUMNS)
        lines = (line for line in file if _is_whole(line, delimiter, stored))
        try:
            for line, row in enumerate(csv.reader(chain([header], lines), delimiter=delimiter), 1):
                if not any(row):
                    continue
                if len(row) != len(stored) or (line == 1 and tuple(row) != stored):
                    raise InputError(f"{path}: line {line} is not as sdenv wrote it: {brief(row)}")
                if line == 1:
                    continue
                if stored != columns:
                    cells = FLOW_COLUMNS | dict(zip(stored, row, strict=True))
                    row = [cells[column] for column in columns]
                yield row if delimiter == "," else _with_decimal_points(row, columns)
        except csv.Error as error:
            raise InputError(f"{path} is not as sdenv wrote it: {error}") from None


def as_csv(rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def _is_whole(line: str, delimiter: str, columns: tuple[str, ...]) -> bool:
    """A line without its line end counts only if its last cell cannot have been cut."""
    if line.endswith("\n"):
        return True
    if line.count(delimiter) < len(columns) - 1:
        return False
    if columns[-1] == "shared_time":
        return line.endswith((f"{delimiter}0", f"{delimiter}1"))
    return columns[-1] == "error" and line.endswith(f"{delimiter}ok{delimiter}")


def _with_decimal_points(row: list[str], columns: tuple[str, ...]) -> list[str]:
    return [
        cell.replace(",", ".") if column in _DECIMAL_COLUMNS else cell
        for column, cell in zip(columns, row, strict=True)
    ]
