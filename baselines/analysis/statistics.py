"""Means, intervals and paired tests. The instance is the unit: seeds are averaged first."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from baselines.analysis.results import factors_of
from baselines.rules import RULES
from sdenv.errors import choose
from sdenv.kernels.state import Array

RESAMPLES = 2_000
_TIE = 1e-10  # Points of gap: the rounding left by averaging seeds.


class Group(NamedTuple):
    """Instances that may be averaged together, as tables of instance × method."""

    labels: dict[str, Any]
    gaps: pd.DataFrame  # NaN where a run failed or is missing.
    seconds: pd.DataFrame


def groups(results: pd.DataFrame, by: str | None = None) -> Iterator[Group]:
    """One for each objective, kind of reference and level of `by`."""
    keys = ["objective", "reference"]
    methods = list(results["method"].unique())
    levels = [choose("factor", by, [*factors_of(results), "instance"])] if by else []
    for outer, part in results.groupby(keys, sort=False):
        for level, rows in part.groupby(levels, dropna=False) if by else [((), part)]:
            runs = rows.assign(failed=rows["gap"].isna()).groupby(
                ["instance", "method"], sort=False
            )
            means = runs[["gap", "seconds", "failed"]].mean()
            gaps, seconds = (
                means[column].mask(means["failed"] > 0).unstack().reindex(columns=methods)
                for column in ("gap", "seconds")
            )
            yield Group(dict(zip(keys + levels, (*outer, *level), strict=True)), gaps, seconds)


def summarize(
    results: pd.DataFrame, by: str | None = None, baseline: str | None = None
) -> pd.DataFrame:
    """Each method's mean gap, its 95% bootstrap interval, its record and its mean time.

    There is a row for each objective, kind of reference, level of the factor `by`, and method.
    `failed` counts the instances that a mean lacks. Wins, ties and losses are against
    `baseline`: by default the best of the paper's rules in the run, or else the first method.
    """
    rows, baselines = [], _baselines(results, baseline)
    for labels, gaps, seconds in groups(results, by):
        rival = baselines[labels["objective"], labels["reference"]]
        intervals = _intervals(gaps.to_numpy())
        for method, (low, high) in zip(gaps, intervals, strict=True):
            own = gaps[method]
            rows.append({
                **labels, "method": method, "instances": own.count(), "failed": own.isna().sum(),
                "gap": own.mean(), "low": low, "high": high, "seconds": seconds[method].mean(),
                "baseline": rival, **_record(_differences(own, gaps[rival])),
            })  # fmt: skip
    return pd.DataFrame(rows)


def compare(
    results: pd.DataFrame, baseline: str | None = None, by: str | None = None
) -> pd.DataFrame:
    """Each other method against `baseline`, on the instances that both solved.

    `difference` is the mean of the method's gap minus the baseline's, so below zero is better.
    `p` is from a two-sided Wilcoxon signed-rank test of those differences, ties dropped. `p_holm`
    corrects for all the tests of one objective and kind of reference.
    """
    from scipy.stats import wilcoxon

    rows, baselines = [], _baselines(results, baseline)
    for labels, gaps, _ in groups(results, by):
        rival = baselines[labels["objective"], labels["reference"]]
        for method in gaps.columns.drop(rival):
            differences = _differences(gaps[method], gaps[rival])
            untied = differences[differences != 0]
            p = wilcoxon(untied).pvalue if len(untied) else 1.0 if len(differences) else np.nan
            rows.append({
                **labels, "method": method, "baseline": rival, "instances": len(differences),
                "failed": len(gaps) - len(differences), "difference": differences.mean(),
                **_record(differences), "p": p,
            })  # fmt: skip
    table = pd.DataFrame(rows, columns=None if rows else ["objective", "reference", "method", "p"])
    return table.assign(p_holm=table.groupby(["objective", "reference"])["p"].transform(_holm))


def _baselines(results: pd.DataFrame, chosen: str | None) -> dict[tuple[str, str], str]:
    methods = list(results["method"].unique())
    rules = [method for method in methods if method in RULES]
    found = {}
    for (objective, reference), rows in results.groupby(["objective", "reference"]):
        means = rows.groupby("method")["gap"].mean().reindex(rules).dropna()
        default = str(means.idxmin()) if len(means) else methods[0]
        found[str(objective), str(reference)] = (
            default if chosen is None else choose("baseline", chosen, methods)
        )
    return found


def _differences(own: pd.Series, other: pd.Series) -> pd.Series:
    differences = (own - other).mask(own == other, 0.0).dropna()
    return differences.mask(differences.abs() < _TIE, 0.0)


def _record(differences: pd.Series) -> dict[str, int]:
    signs = np.sign(differences.to_numpy())
    return {
        name: int((signs == sign).sum())
        for name, sign in (("wins", -1), ("ties", 0), ("losses", 1))
    }


def _intervals(gaps: Array) -> Array:
    """Percentile intervals of each column's mean, all from the same resamples of the rows."""
    count, rng, solved = len(gaps), np.random.default_rng(0), np.isfinite(gaps)
    both, means = np.hstack([np.where(solved, gaps, 0), solved]), []
    for _ in range(RESAMPLES):
        sums, counts = np.split(
            np.bincount(rng.integers(count, size=count), minlength=count) @ both, 2
        )
        means.append(sums / np.where(counts, counts, np.nan))
    intervals = pd.DataFrame(means).quantile([0.025, 0.975]).to_numpy(copy=True).T
    intervals[(solved.sum(0) < 2) | np.isinf(gaps).any(0)] = np.nan
    return np.asarray(intervals)


def _holm(p: pd.Series) -> pd.Series:
    ascending = p.dropna().sort_values()
    return (ascending * np.arange(len(ascending), 0, -1)).cummax().clip(upper=1).reindex(p.index)
