"""A results folder: `manifest.json`, `results.csv` and `schedules/`."""

import csv
import hashlib
import io
import json
import logging
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import sdenv
from baselines.bench.work import Row
from baselines.catalogue import Entry, key_of
from sdenv.errors import InputError, brief
from sdenv.formats.cells import guarded, unguarded
from sdenv.formats.documents import read_document
from sdenv.formats.text import marked_encoding
from sdenv.generating.grid import FACTORS
from sdenv.support.files import write_atomically, write_json
from sdenv.support.wording import number

COLUMNS = (
    *("instance", "objective", "method", "seed", "value", "seconds", "best_known", "proven"),
    *FACTORS,
    *("tags", "fingerprint", "status", "error"),
)
WITH_DUE_SUM = (*COLUMNS, "due_sum")  # Of a run for tardiness, whose gap needs it.
TEXT_COLUMNS = ("instance", "method", "error")
_UNSAFE = r"[^\w.-]|^\.|\.$|^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))"
_OF_INSTANCE = (*FACTORS, "tags", "fingerprint")
_DECIMALS = slice(COLUMNS.index("value"), COLUMNS.index("proven"))
Key = tuple[str, str, str, int]


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / "manifest.json"
    manifest = read_document(
        path, ["version", "runs", "settings", "methods", "instances"], added=()
    )
    for key, kind in {"runs": int, "settings": dict, "methods": dict, "instances": dict}.items():
        if not isinstance(manifest[key], kind):
            raise InputError(f"{path}: {key} is damaged: {brief(manifest[key])}")
    return manifest


def columns_of(manifest: dict[str, Any]) -> tuple[str, ...]:
    return WITH_DUE_SUM if "tardiness" in manifest["settings"].get("objectives", ()) else COLUMNS


def read_rows(folder: Path, columns: tuple[str, ...]) -> Iterator[list[str]]:
    """The whole rows, as text. A last line that a kill or a full disk cut short is left out."""
    path = folder / "results.csv"
    if not path.exists():
        return
    with path.open("rb") as raw:
        encoding = marked_encoding(raw.read(200))
    with path.open(encoding=encoding or "utf-8", errors="replace") as file:
        # A spreadsheet may have saved it: with a mark, another delimiter, and other line ends.
        header = file.readline().lstrip("\ufeff")
        delimiter = max(",;\t", key=header.count)
        lines = (
            text for text in file if text.endswith("\n") or _is_whole(text, delimiter, columns)
        )
        try:
            for line, row in enumerate(csv.reader(chain([header], lines), delimiter=delimiter), 1):
                if not any(row):
                    continue
                if len(row) != len(columns) or (line == 1 and tuple(row) != columns):
                    raise InputError(f"{path}: line {line} is not as sdenv wrote it: {brief(row)}")
                if delimiter != ",":
                    for part in _DECIMALS, slice(len(COLUMNS), None):
                        row[part] = [cell.replace(",", ".") for cell in row[part]]
                if line > 1:
                    yield row
        except csv.Error as error:
            raise InputError(f"{path} is not as sdenv wrote it: {error}") from None


def _is_whole(line: str, delimiter: str, columns: tuple[str, ...]) -> bool:
    return (
        columns == COLUMNS
        and line.endswith(f"{delimiter}ok{delimiter}")
        and line.count(delimiter) >= len(COLUMNS) - 1
    )


class AnotherRun(InputError):
    """A folder holds results that this run cannot go on with."""


class Store:
    """Appends rows to a new folder, or to one that the same run left. The caller holds its lock."""

    def __init__(self, folder: Path, plan: dict[str, Any], known: Mapping[str, Entry]) -> None:
        self.folder, self.done, self._known = folder, set[Key](), known
        self._manifest = {"format": 1, "version": sdenv.__version__, **json.loads(json.dumps(plan))}
        self._columns = columns_of(plan)
        self._manifest["format"] = 1 if self._columns == COLUMNS else 2
        self.fingerprints: dict[str, str | None] = self._manifest["instances"]
        self._kept: list[list[str]] = []
        self._described: dict[str, list[str]] = {}
        self._renewed: list[str] = []
        self._files = {kind: _file_names(plan[kind]) for kind in ("methods", "instances")}
        if (folder / "manifest.json").exists():
            self._refuse_another_run(old := read_manifest(folder))
            self._renewed = [
                name
                for name, digest in plan["methods"].items()
                if digest is None or old["methods"].get(name) != digest
            ]
            self._recall()
        elif (folder / "results.csv").exists():
            raise self.refusal("holds a results.csv with no manifest")

    def refusal(self, reason: str) -> InputError:
        return AnotherRun(f"{self.folder} {reason}; choose another folder, or delete this one")

    def refuse_if_edited(self, about: Row) -> None:
        name = about["instance"]
        self._note_format(about)
        if self._described[name] != [str(about.get(column, "")) for column in _OF_INSTANCE]:
            raise self.refusal(f"was made before the instance {name} was edited")

    def __enter__(self) -> "Store":
        for name in self._renewed:
            versioned = self._manifest["methods"][name] is not None
            why = "is new or has changed" if versioned else "has no version to show it unchanged"
            logging.getLogger("sdenv").warning("sdenv: %s %s, so it runs afresh", name, why)
            for path in self.folder.glob(f"schedules/*/*-{self._files['methods'][name]}-*.json"):
                if path.stem.partition("-")[2].rpartition("-")[0] == self._files["methods"][name]:
                    path.unlink()
        # Stale rows go before the manifest vouches for their method, and it must exist first.
        if (self.folder / "results.csv").exists():
            write_atomically(self.folder / "results.csv", as_csv([self._columns, *self._kept]))
        write_json(self.folder / "manifest.json", self._manifest)
        if not (self.folder / "results.csv").exists():
            write_atomically(self.folder / "results.csv", as_csv([self._columns]))
        self._kept.clear()
        self._file = (self.folder / "results.csv").open("ab", buffering=0)
        return self

    def __exit__(self, *error: object) -> None:
        with self._file:
            os.fsync(self._file.fileno())
        write_json(self.folder / "manifest.json", self._manifest)

    def add(self, rows: list[Row]) -> None:
        for row in rows:
            self.fingerprints[row["instance"]] = row.get("fingerprint")
            self._note_format(row)
            row |= self._reference(row)
            if "schedule" in row:  # Before its row, which marks the run as done.
                method, folder = (
                    self._files["methods"][row["method"]],
                    self._files["instances"][row["instance"]],
                )
                name = f"{row['objective']}-{method}-{row['seed']}.json"
                write_atomically(self.folder / "schedules" / folder / name, row["schedule"])
            for column in TEXT_COLUMNS:
                if column in row:
                    row[column] = guarded(row[column])
        data = as_csv(map(row.get, self._columns) for row in rows)
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            raise OSError(error.errno, error.strerror, self._file.name) from None

    def _note_format(self, about: Row) -> None:
        if not about.get("plain", True):
            self._manifest["format"] = 2

    def _reference(self, row: Row) -> Row:
        entry = self._known.get(key_of(row.get("fingerprint", ""), row["objective"]))
        if entry is None:
            return {"best_known": "", "proven": ""}
        return {"best_known": number(entry.value), "proven": int(entry.proven)}

    def _refuse_another_run(self, old: dict[str, Any]) -> None:
        new = self._manifest
        for key, value in new["settings"].items():
            if (was := old["settings"].get(key)) != value:
                raise self.refusal(f"was made with {key} {brief(was)}, not {brief(value)}")
        if dropped := [name for name in old["methods"] if name not in new["methods"]]:
            raise self.refusal(f"was made with other methods too: {', '.join(dropped)}")
        if odd := old["instances"].keys() ^ new["instances"].keys():
            raise self.refusal(
                f"was made with other instances ({min(odd)} is in only one of the runs)"
            )

    def _recall(self) -> None:
        for cells in read_rows(self.folder, self._columns):
            row = dict(zip(self._columns, cells, strict=True))
            if not row["seed"].isdecimal():
                raise InputError(f"{self.folder / 'results.csv'}: a seed is {brief(row['seed'])}")
            name = unguarded(row["instance"])
            key = name, row["objective"], unguarded(row["method"]), int(row["seed"])
            # What failed or could not be read may be mended now, and the catalogue improved.
            if row["status"] == "ok" and key[2] not in self._renewed and key not in self.done:
                if name not in self.fingerprints:
                    raise InputError(f"{self.folder / 'results.csv'}: {name!r} is not of this run")
                self.done.add(key)
                self._kept.append(list((row | self._reference(row)).values()))
                self.fingerprints[name] = row["fingerprint"]
                self._described[name] = [row[column] for column in _OF_INSTANCE]


def as_csv(rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def _file_names(names: Iterable[str]) -> dict[str, str]:
    """Distinct and allowed on every system, whether or not it tells upper case from lower."""
    uses, files = Counter(name.lower() for name in names), {}
    for name in names:
        safe = re.sub(_UNSAFE, "_", name, flags=re.ASCII | re.I)[:80]
        clear = safe == name and (uses[name.lower()] == 1 or name.islower())
        files[name] = safe if clear else f"{safe}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"
    return files
