"""A results folder as a table, with gaps."""

import io
import json
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from baselines.bench.layout import (
    COLUMNS,
    TEXT_COLUMNS,
    as_csv,
    columns_of,
    read_manifest,
    read_rows,
)
from sdenv.errors import InputError
from sdenv.formats.cells import unguarded
from sdenv.generating.grid import FACTORS
from sdenv.support.files import PathLike

BEST_KNOWN = "best known"
PUBLISHED = "published"
BEST_OF_RUN = "best of this run"
NO_REFERENCE = "none"
_DERIVED = ("due_sum", "shared_time", "best_is_published", "reference", "reference_value", "gap")
_OF_STATISTICS = (
    *("instances", "failed", "low", "high", "baseline", "difference"),
    *("wins", "ties", "losses", "p", "p_holm"),
)
_TYPES = {
    **dict.fromkeys(COLUMNS, "str"),
    **dict.fromkeys(("value", "seconds", "best_known", "proven", "due_sum", *FACTORS), "float64"),
    "shared_time": "float64",
    "stages": "float64",
    "best_is_published": "float64",
    "seed": "int64",
}


def load_results(folder: PathLike) -> pd.DataFrame:
    """One row a run: the columns of `results.csv`, the instances' tags, and the gap in percent.

    `reference` says what the gap is measured against: `best known` where the catalogue has the
    instance, `published` where the value is from the literature, and otherwise `best of this run`.
    `shared_time` is true where `seconds` is an equal share of one pass over many instances, which
    cannot be compared with the time of a single run.
    """
    folder = Path(folder)
    manifest = read_manifest(folder)
    columns = columns_of(manifest)
    rows = as_csv(read_rows(folder, columns))
    if not (count := rows.count(b"\n")):
        raise InputError(f"{folder} holds no results yet")
    numeric = {column: [""] for column, kind in _TYPES.items() if kind == "float64"}
    try:
        results = pd.read_csv(
            io.BytesIO(rows),
            names=columns,
            dtype=_TYPES,
            keep_default_na=False,
            na_values=numeric,
        )
        results["shared_time"] = results.get("shared_time", 0) == 1
        if "stages" in columns:
            results["stages"] = results["stages"].astype("Int64")
            results["best_is_published"] = results["best_is_published"] == 1
        results = _with_tags(results)
    except ValueError as error:
        raise InputError(f"{folder / 'results.csv'} is not as sdenv wrote it: {error}") from None
    for column in TEXT_COLUMNS:
        results[column] = results[column].map(
            {text: unguarded(text) for text in results[column].unique()}
        )
    results = results.astype({**dict.fromkeys(FACTORS, "Int64"), "proven": "boolean"})

    ranks = {
        "instance": manifest["instances"],
        "objective": manifest["settings"].get("objectives", ()),
        "method": manifest["methods"],
    }

    def in_run_order(column: pd.Series) -> pd.Series:
        order = ranks.get(str(column.name))
        return (
            column if order is None else column.map({name: rank for rank, name in enumerate(order)})
        )

    results = results.sort_values([*ranks, "seed"], key=in_run_order, ignore_index=True)
    results.attrs = {
        "settings": manifest["settings"],
        "version": manifest["version"],
        "missing": manifest["runs"] - count,
    }
    if count < manifest["runs"]:
        warnings.warn(
            f"{folder} is unfinished: it has {count:,} of {manifest['runs']:,} runs", stacklevel=2
        )
    return _with_gaps(results)


def factors_of(results: pd.DataFrame) -> list[str]:
    """The columns that describe instances."""
    return [*FACTORS, *(c for c in results.columns if c not in COLUMNS and c not in _DERIVED)]


def gap(value: pd.Series, reference: pd.Series, offset: Any = 0) -> pd.Series:
    return (100 * (value - reference) / (reference + offset)).mask(value == reference, 0.0)


def _with_tags(results: pd.DataFrame) -> pd.DataFrame:
    texts = results.pop("tags")
    tags = {text: json.loads(text) for text in texts.unique() if text}
    taken = {*results.columns, *COLUMNS, *_DERIVED, *_OF_STATISTICS}
    for name in dict.fromkeys(name for found in tags.values() for name in found):
        column = f"tag_{name}" if name in taken else name
        results[column] = texts.map({text: found.get(name) for text, found in tags.items()})
    return results


def _with_gaps(results: pd.DataFrame) -> pd.DataFrame:
    best_of_run = results.groupby(["instance", "objective"])["value"].transform("min")
    results["reference"] = BEST_OF_RUN
    results.loc[results["best_known"].notna(), "reference"] = BEST_KNOWN
    if "best_is_published" in results:
        results.loc[results["best_is_published"], "reference"] = PUBLISHED
    results.loc[results["status"] == "unreadable", "reference"] = NO_REFERENCE
    results["reference_value"] = results["best_known"].fillna(best_of_run)
    offset = results["due_sum"].fillna(0) if "due_sum" in results else 0
    results["gap"] = gap(results["value"], results["reference_value"], offset)
    return results
