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
SHAPE = "orders × stages"  # A further factor, where the instances differ in stages.
_MOST_ENUMERATED = 13  # Up to so many pairs, a test goes through every choice of signs.
_TIE = 1e-10  # Points of gap: the rounding left by averaging seeds.


class Group(NamedTuple):
    """Instances that may be averaged together, a row each."""

    labels: dict[str, Any]
    gaps: pd.DataFrame  # A column a method; NaN where a run failed or is missing.
    seconds: pd.DataFrame
    shared_time: pd.DataFrame  # True where the seconds are an equal share of a batch's.
    factors: pd.DataFrame

    @property
    def size_factor(self) -> str:
        """The factor that tables go by, unless another is asked for."""
        return SHAPE if SHAPE in self.factors else "n"

    def split(self, by: str | None) -> list["Group"]:
        """Return a group for each level of a factor."""
        if by is None:
            return [self]
        levels = self.factors[choose("factor", by, self.factors.columns)]
        return [
            Group(
                labels={**self.labels, by: level},
                gaps=self.gaps.loc[part.index],
                seconds=self.seconds.loc[part.index],
                shared_time=self.shared_time.loc[part.index],
                factors=self.factors.loc[part.index],
            )
            for level, part in levels.groupby(levels, dropna=False, observed=True)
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
    """Yield a group for each objective and kind of reference."""
    keys = ["objective", "reference"]
    methods = list(results["method"].unique())
    columns = [column for column in factors_of(results) if column in results]
    if "shared_time" not in results:
        results = results.assign(shared_time=False)
    for labels, rows in results.groupby(keys, sort=False):
        runs = rows.assign(failed=rows["gap"].isna()).groupby(["instance", "method"], sort=False)
        failed = runs["failed"].any()
        if results.attrs.get("missing"):  # A mean over only some of the seeds does not count.
            seeds = runs.size()
            failed |= seeds < seeds.groupby("method").transform("max")
        gaps = runs["gap"].mean().mask(failed).unstack()
        seconds = runs["seconds"].mean().mask(failed).unstack()
        shared_time = runs["shared_time"].any().unstack(fill_value=False)
        factors = rows.drop_duplicates("instance").set_index("instance", drop=False)
        factors = factors[[*columns, "instance"]]
        if "stages" in factors and _differ(factors["stages"]):
            factors = factors.assign(**{SHAPE: _shapes(factors)})
        yield Group(
            labels=dict(zip(keys, labels, strict=True)),
            gaps=gaps.reindex(columns=methods),
            seconds=seconds.reindex(columns=methods),
            shared_time=shared_time.reindex(columns=methods, fill_value=False),
            factors=factors,
        )


def _differ(stages: pd.Series) -> bool:
    """In a run without flow shops, a column of this name can only be a tag, of any type."""
    return pd.api.types.is_integer_dtype(stages) and stages.nunique() > 1


def _shapes(factors: pd.DataFrame) -> pd.Series:
    """Label each instance like 20×5, in the order of the numbers and not of the text."""
    labels = factors["n"].astype(str) + "×" + factors["stages"].astype(str)
    in_order = labels[factors.sort_values(["n", "stages"]).index].dropna().unique()
    return labels.astype(pd.CategoricalDtype(list(in_order), ordered=True))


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
    """Return the rows of `summarize` for one group."""
    rows = []
    for part in group.split(by):
        intervals = _intervals(part.gaps.to_numpy())
        for method, (low, high) in zip(part.gaps, intervals, strict=True):
            gaps = part.gaps[method]
            row = {
                **part.labels,
                "method": method,
                "instances": gaps.count(),
                "failed": gaps.isna().sum(),
                "gap": gaps.mean(),
                "low": low,
                "high": high,
                "seconds": part.seconds[method].mean(),
                "baseline": baseline,
                **_record(_differences(gaps, part.gaps[baseline])),
                "shared_time": bool(part.shared_time[method].any()),
            }
            rows.append(row)
    return pd.DataFrame(rows)


def tests_of(group: Group, by: str | None, baseline: str) -> pd.DataFrame:
    """Return the rows of `compare` for one group."""
    rows = []
    for part in group.split(by):
        for method in part.gaps.columns.drop(baseline):
            differences = _differences(part.gaps[method], part.gaps[baseline])
            row = {
                **part.labels,
                "method": method,
                "baseline": baseline,
                "instances": len(differences),
                "failed": len(part.gaps) - len(differences),
                "difference": differences.mean(),
                **_record(differences),
                "p": _wilcoxon(differences),
            }
            rows.append(row)
    # With no method but the baseline, the table still has the columns that callers look up.
    table = pd.DataFrame(rows, columns=None if rows else [*part.labels, "method", "p"])
    return table.assign(p_holm=_holm(table["p"]))


def _wilcoxon(differences: pd.Series) -> float:
    """Return the p-value of a two-sided signed-rank test, with ties dropped."""
    if differences.empty:
        return np.nan
    untied = differences[differences != 0]
    if untied.empty:
        return 1.0
    if len(untied) > _MOST_ENUMERATED:
        from scipy.stats import wilcoxon

        return float(wilcoxon(untied).pvalue)
    # With equal ranks SciPy enumerates the signs too, but takes seconds over it.
    ranks = untied.abs().rank().to_numpy()
    sums = np.zeros(1)  # Of the positive ranks, for each choice of signs.
    for rank in ranks:
        sums = np.concatenate([sums, sums + rank])
    seen = ranks[untied.to_numpy() > 0].sum()
    smaller_tail = min((sums <= seen).mean(), (sums >= seen).mean())
    return float(min(1, 2 * smaller_tail))


def _differences(own: pd.Series, other: pd.Series) -> pd.Series:
    """Subtract the gaps on the instances that both solved. Two infinite gaps are a tie."""
    differences = (own - other).mask(own == other, 0.0).dropna()
    return differences.mask(differences.abs() < _TIE, 0.0)


def _record(differences: pd.Series) -> dict[str, int]:
    return {
        "wins": int((differences < 0).sum()),
        "ties": int((differences == 0).sum()),
        "losses": int((differences > 0).sum()),
    }


def _intervals(gaps: Array) -> Array:
    """Return a percentile interval of each column's mean, from the same resamples of the rows."""
    count = len(gaps)
    rng = np.random.default_rng(0)
    solved = np.isfinite(gaps)
    # Side by side, so that one product gives both the sums and the numbers of their terms.
    gaps_and_solved = np.hstack([np.where(solved, gaps, 0), solved])
    means = []
    for _ in range(RESAMPLES):
        times_drawn = np.bincount(rng.integers(count, size=count), minlength=count)
        sums, counts = np.split(times_drawn @ gaps_and_solved, 2)
        means.append(sums / np.where(counts, counts, np.nan))
    intervals = pd.DataFrame(means).quantile([0.025, 0.975]).to_numpy(copy=True).T
    undefined = (solved.sum(0) < 2) | np.isinf(gaps).any(0)
    intervals[undefined] = np.nan
    return np.asarray(intervals)


def _holm(p: pd.Series) -> pd.Series:
    """Correct p-values for their number, by Holm's step-down method."""
    ascending = p.dropna().sort_values()
    scaled = ascending * np.arange(len(ascending), 0, -1)
    return scaled.cummax().clip(upper=1).reindex(p.index)
