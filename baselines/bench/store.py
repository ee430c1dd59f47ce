"""A results folder: `manifest.json`, `results.csv` and `schedules/`."""

import csv
import hashlib
import io
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import sdenv
from baselines.bench.work import Row
from baselines.catalogue import Entry, key_of
from sdenv.errors import InputError, brief
from sdenv.formats.cells import guarded, unguarded
from sdenv.formats.documents import read_document
from sdenv.grid import FACTORS
from sdenv.printing import number
from sdenv.support.files import write_atomically, write_json

COLUMNS = (
    *("instance", "objective", "method", "seed", "value", "seconds", "best_known", "proven"),
    *FACTORS,
    *("tags", "fingerprint", "status", "error"),
)
TEXT_COLUMNS = ("instance", "method", "error")
_OF_INSTANCE = (*FACTORS, "tags", "fingerprint")
Key = tuple[str, str, str, int]


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / "manifest.json"
    manifest = read_document(path, ["version", "runs", "settings", "methods", "instances"])
    for key, kind in {"runs": int, "settings": dict, "methods": dict, "instances": dict}.items():
        if not isinstance(manifest[key], kind):
            raise InputError(f"{path}: {key} is damaged: {brief(manifest[key])}")
    return manifest


def read_rows(folder: Path) -> Iterator[list[str]]:
    """The whole rows, as text. A last line that a kill or a full disk cut short is left out."""
    path = folder / "results.csv"
    if not path.exists():
        return
    with path.open(encoding="utf-8", errors="replace", newline="") as file:
        try:
            for line, row in enumerate(csv.reader(text for text in file if text.endswith("\n")), 1):
                if len(row) != len(COLUMNS) or (line == 1 and tuple(row) != COLUMNS):
                    raise InputError(f"{path}: line {line} is not as sdenv wrote it: {brief(row)}")
                if line > 1:
                    yield row
        except csv.Error as error:
            raise InputError(f"{path} is not as sdenv wrote it: {error}") from None


class Store:
    """Appends rows to a new folder, or to one that the same run left. The caller holds its lock."""

    def __init__(self, folder: Path, plan: dict[str, Any], known: Mapping[str, Entry]) -> None:
        self.folder, self.done, self._known = folder, set[Key](), known
        self._manifest = {"format": 1, "version": sdenv.__version__, **json.loads(json.dumps(plan))}
        self.fingerprints: dict[str, str | None] = self._manifest["instances"]
        self._kept: list[list[str]] = []
        self._described: dict[str, list[str]] = {}
        if (folder / "manifest.json").exists():
            self._refuse_another_run(read_manifest(folder))
            self._recall()
        elif (folder / "results.csv").exists():
            raise self.refusal("holds a results.csv with no manifest")

    def refusal(self, reason: str) -> InputError:
        return InputError(f"{self.folder} {reason}; choose another folder, or delete this one")

    def refuse_if_edited(self, about: Row) -> None:
        name = about["instance"]
        if self._described[name] != [str(about.get(column, "")) for column in _OF_INSTANCE]:
            raise self.refusal(f"was made before the instance {name} was edited")

    def __enter__(self) -> "Store":
        write_json(self.folder / "manifest.json", self._manifest)
        write_atomically(self.folder / "results.csv", _lines([COLUMNS, *self._kept]))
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
            row |= self._reference(row)
            if "schedule" in row:  # Before its row, which marks the run as done.
                name = f"{row['objective']}-{_file_name(row['method'])}-{row['seed']}.json"
                write_atomically(
                    self.folder / "schedules" / _file_name(row["instance"]) / name, row["schedule"]
                )
            for column in TEXT_COLUMNS:
                if column in row:
                    row[column] = guarded(row[column])
        data = _lines(map(row.get, COLUMNS) for row in rows)
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            raise OSError(error.errno, error.strerror, self._file.name) from None

    def _reference(self, row: Row) -> Row:
        entry = self._known.get(key_of(row.get("fingerprint", ""), row["objective"]))
        if entry is None:
            return {"best_known": "", "proven": ""}
        return {"best_known": number(entry.value), "proven": int(entry.proven)}

    def _refuse_another_run(self, old: dict[str, Any]) -> None:
        new = self._manifest
        if old["version"] != new["version"]:
            raise self.refusal(f"was made by sdenv {old['version']}, and this is {new['version']}")
        for key, value in new["settings"].items():
            if (was := old["settings"].get(key)) != value:
                raise self.refusal(f"was made with {key} {brief(was)}, not {brief(value)}")
        if old["methods"].keys() != new["methods"].keys():
            raise self.refusal(f"was made with other methods: {', '.join(old['methods'])}")
        for name, digest in new["methods"].items():
            if old["methods"][name] != digest:
                raise self.refusal(f"was made before the method {name} was edited")
        if odd := old["instances"].keys() ^ new["instances"].keys():
            raise self.refusal(
                f"was made with other instances ({min(odd)} is in only one of the runs)"
            )

    def _recall(self) -> None:
        for cells in read_rows(self.folder):
            row = dict(zip(COLUMNS, cells, strict=True))
            if not row["seed"].isdecimal():
                raise InputError(f"{self.folder / 'results.csv'}: a seed is {brief(row['seed'])}")
            name = unguarded(row["instance"])
            key = name, row["objective"], unguarded(row["method"]), int(row["seed"])
            # An unreadable file may be mended now, and the catalogue improved.
            if row["status"] != "unreadable" and key not in self.done:
                self.done.add(key)
                self._kept.append(list((row | self._reference(row)).values()))
                self.fingerprints[name] = row["fingerprint"]
                self._described[name] = [row[column] for column in _OF_INSTANCE]


def _lines(rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def _file_name(name: str) -> str:
    safe = re.sub(r"[^\w.-]|^\.", "_", name, flags=re.ASCII)[:80]
    return safe if safe == name else f"{safe}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"
