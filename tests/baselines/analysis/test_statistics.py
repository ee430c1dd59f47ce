import numpy as np
import pandas as pd
import pytest
from scipy import stats

import baselines
from baselines.analysis.charts import profile_and_time
from baselines.analysis.findings import findings, overview


def results_of(**gaps):
    """From each method's gaps by instance; a tuple holds several seeds."""
    rows = [
        {"instance": str(k), "method": method, "gap": gap, "n": 5 + k % 2}
        for method, own in gaps.items()
        for k, seeds in enumerate(own)
        for gap in np.atleast_1d(seeds).astype(float)
    ]
    return pd.DataFrame(rows).assign(objective="makespan", reference="best known", seconds=1.0)


def test_tests_worked_by_hand():
    # Six wins of six: p = 2 / 2**6. One loss, of rank 1: p = 2 * 2 / 2**6. Holm doubles the first.
    results = results_of(fifo=[10] * 6, a=[(0, 18), 8, 7, 6, 5, 4], b=[11, 8, 7, 6, 5, 4])
    tests = baselines.compare(results, "fifo").set_index("method")
    assert list(tests["p"]) == pytest.approx([2 / 64, 4 / 64])
    assert list(tests["p_holm"]) == pytest.approx([4 / 64, 4 / 64])
    assert tests.loc["a", ["instances", "wins", "difference"]].tolist() == [6, 6, -3.5]
    assert tests.loc["b", ["wins", "ties", "losses"]].tolist() == [5, 0, 1]
    assert (
        findings(results)[0].verdict == "a has the lowest mean gap, 6.50%. "
        "That is not significantly below the 10.00% of the baseline, fifo."
    )


def test_the_interval_matches_normal_theory():
    gaps = np.random.default_rng(0).normal(10, 4, 400)
    row, margin = baselines.summarize(results_of(a=gaps)).iloc[0], 1.96 * gaps.std() / 20
    assert [row["low"], row["gap"], row["high"]] == pytest.approx(
        gaps.mean() + margin * np.array([-1, 0, 1]), abs=0.04
    )


def test_means_by_factor_count_what_they_lack():
    summary = baselines.summarize(results_of(a=[1, 2, 3, 6], b=[1, (0, np.nan), 1, 1]), by="n")
    assert summary[["n", "gap", "failed"]].to_numpy().tolist() == [
        [5, 2, 0],
        [5, 1, 0],
        [6, 4, 0],
        [6, 1, 1],
    ]


@pytest.mark.parametrize("count", [1, 4, 8])
def test_few_pairs_with_ties_get_scipys_p(count):
    differences = np.random.default_rng(count).choice([-2, -1, 1, 1, 2, 3], count)
    results = results_of(fifo=[10] * count, a=10 + differences)
    expected = stats.wilcoxon(differences).pvalue
    assert baselines.compare(results, "fifo")["p"][0] == pytest.approx(expected)


@pytest.mark.parametrize("rule", ["edd", "wspt", "farthest", "nnsetup"])
def test_the_default_baseline_is_the_best_fixed_rule(rule):
    results = results_of(size=[15, 16], formula=[1, 2], **{rule: [11, 12]})
    assert set(baselines.summarize(results)["baseline"]) == {rule}
    assert f"11.50% of the baseline, {rule}." in findings(results)[0].verdict


def test_a_rule_that_lacks_instances_is_not_the_default_baseline():
    results = results_of(size=[15, 16], edd=[1, np.nan])
    assert set(baselines.summarize(results)["baseline"]) == {"size"}


def test_shared_times_are_kept_apart():
    results = results_of(fifo=[9, 9], formula=[1, 1])
    assert not baselines.summarize(results)["shared_time"].any()
    assert findings(results)[0].ranking.rows[0][-2:] == ["p", "time"]

    results["shared_time"] = results["method"] == "formula"
    assert list(baselines.summarize(results)["shared_time"]) == [False, True]
    (finding,) = findings(results)
    for table in finding.ranking, *overview(finding):
        times = [row[-2:] for row in table.rows]
        assert times == [["time", "shared time"], ["", "1.00 s"], ["1.00 s", ""]]
        assert "equal share of a batch" in table.note
    _, single, shared = profile_and_time(finding).axes
    assert [line.get_ydata()[0] for line in single.lines] == [9]
    assert [line.get_ydata()[0] for line in shared.lines] == [1]
