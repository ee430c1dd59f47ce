"""Means, intervals and paired tests. The instance is the unit: seeds are averaged first."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from baselines.analysis.results import factors_of
from baselines.rules import FIXED_RULES
from sdenv.errors import choose
from sdenv.model.arrays import Array

RESAMPLES = 2_000
_MOST_ENUMERATED = 13
_TIE = 1e-10  # Points of gap: the rounding left by averaging seeds.


class Group(NamedTuple):
    """Instances that may be averaged together, a row each."""

    labels: dict[str, Any]
    gaps: pd.DataFrame  # A column a method; NaN where a run failed or is missing.
    seconds: pd.DataFrame
    shared_time: pd.DataFrame  # True where the seconds are an equal share of a batch's.
    factors: pd.DataFrame

    def split(self, by: str | None) -> list["Group"]:
        """One for each level of a factor."""
        if by is None:
            return [self]
        levels = self.factors[choose("factor", by, self.factors.columns)]
        return [
            Group({**self.labels, by: level}, *(table.loc[part.index] for table in self[1:]))
            for level, part in levels.groupby(levels, dropna=False)
        ]

    def baseline(self, chosen: str | None) -> str:
        """Return the chosen method, or else the best fixed rule, or else the first method."""
        if chosen is not None:
            return choose("baseline", chosen, self.gaps.columns)
        rules = self.gaps.filter(items=list(FIXED_RULES))
        # A mean that lacks some instances may be low for that reason alone.
        complete = rules.dropna(axis="columns")
        means = (rules if complete.empty else complete).mean().dropna()
        return str(means.idxmin() if len(means) else self.gaps.columns[0])


def groups(results: pd.DataFrame) -> Iterator[Group]:
    """One for each objective and kind of reference."""
    keys, methods = ["objective", "reference"], list(results["method"].unique())
    columns = [column for column in factors_of(results) if column in results]
    if "shared_time" not in results:
        results = results.assign(shared_time=False)
    for labels, rows in results.groupby(keys, sort=False):
        runs = rows.assign(failed=rows["gap"].isna()).groupby(["instance", "method"], sort=False)
        means, seeds = runs[["gap", "seconds", "failed"]].mean(), runs.size()
        if results.attrs.get("missing"):
            means["failed"] += seeds < seeds.groupby("method").transform("max")
        gaps, seconds = (
            means[column].mask(means["failed"] > 0).unstack().reindex(columns=methods)
            for column in ("gap", "seconds")
        )
        shared = runs["shared_time"].any().unstack(fill_value=False)
        shared = shared.reindex(columns=methods, fill_value=False)
        factors = rows.drop_duplicates("instance").set_index("instance", drop=False)
        yield Group(
            dict(zip(keys, labels, strict=True)),
            gaps,
            seconds,
            shared,
            factors[[*columns, "instance"]],
        )


def summarize(
    results: pd.DataFrame, by: str | None = None, baseline: str | None = None
) -> pd.DataFrame:
    """Each method's mean gap, its 95% bootstrap interval, its record and its mean time.

    There is a row for each objective, kind of reference, level of the factor `by`, and method.
    `failed` counts the instances that a mean lacks. Wins, ties and losses are against
    `baseline`: by default the best fixed rule in the run (such as the paper's seven, or `edd`), or
    else the first method. Where `shared_time` is true, `seconds` is an equal share of a batch's
    time, and cannot be compared with that of a method which ran on one instance at a time.
    """
    tables = [summary_of(group, by, group.baseline(baseline)) for group in groups(results)]
    return pd.concat(tables, ignore_index=True)


def compare(
    results: pd.DataFrame, baseline: str | None = None, by: str | None = None
) -> pd.DataFrame:
    """Each other method against `baseline`, on the instances that both solved.

    `difference` is the mean of the method's gap minus the baseline's, so below zero is better.
    `p` is from a two-sided Wilcoxon signed-rank test of those differences, ties dropped. `p_holm`
    corrects for all the tests of one objective and kind of reference.
    """
    tables = [tests_of(group, by, group.baseline(baseline)) for group in groups(results)]
    return pd.concat(tables, ignore_index=True)


def summary_of(group: Group, by: str | None, baseline: str) -> pd.DataFrame:
    rows = []
    for labels, gaps, seconds, shared, _ in group.split(by):
        for method, (low, high) in zip(gaps, _intervals(gaps.to_numpy()), strict=True):
            own = gaps[method]
            rows.append({
                **labels, "method": method, "instances": own.count(), "failed": own.isna().sum(),
                "gap": own.mean(), "low": low, "high": high, "seconds": seconds[method].mean(),
                "baseline": baseline, **_record(_differences(own, gaps[baseline])),
                "shared_time": bool(shared[method].any()),
            })  # fmt: skip
    return pd.DataFrame(rows)


def tests_of(group: Group, by: str | None, baseline: str) -> pd.DataFrame:
    rows = []
    for labels, gaps, *_ in group.split(by):
        for method in gaps.columns.drop(baseline):
            differences = _differences(gaps[method], gaps[baseline])
            untied = differences[differences != 0]
            p = _wilcoxon(untied) if len(untied) else 1.0 if len(differences) else np.nan
            rows.append({
                **labels, "method": method, "baseline": baseline, "instances": len(differences),
                "failed": len(gaps) - len(differences), "difference": differences.mean(),
                **_record(differences), "p": p,
            })  # fmt: skip
    table = pd.DataFrame(rows, columns=None if rows else [*labels, "method", "p"])
    return table.assign(p_holm=_holm(table["p"]))


def _wilcoxon(differences: pd.Series) -> float:
    if len(differences) > _MOST_ENUMERATED:
        from scipy.stats import wilcoxon

        return float(wilcoxon(differences).pvalue)
    # With ties SciPy enumerates the signs too, but takes seconds over it.
    ranks, sums = differences.abs().rank().to_numpy(), np.zeros(1)
    for rank in ranks:
        sums = np.concatenate([sums, sums + rank])
    seen = ranks[differences.to_numpy() > 0].sum()
    return float(min(1, 2 * min((sums <= seen).mean(), (sums >= seen).mean())))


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
