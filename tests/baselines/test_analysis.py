import csv

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import baselines
import sdenv
from baselines import catalogue, paper
from baselines.analysis.findings import findings, remarks
from baselines.analysis.tables import Table, as_latex, as_markdown, as_text
from baselines.paper.statements import STATEMENTS
from sdenv.formats.authors import factors_in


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
        findings(results)[0].verdict
        == "a has the lowest mean gap, 6.50%, not significantly below fifo's 10.00%."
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


def test_a_new_best_is_announced(tmp_path):
    instance = sdenv.generate(20)
    entry = catalogue.Entry.of(baselines.solve(instance, "fifo"), "makespan", 0)
    catalogue.save(
        {catalogue.key_of(instance.fingerprint, "makespan"): entry}, tmp_path / "best.json"
    )
    options = {"iterations": 999, "catalogue": tmp_path / "best.json", "workers": 1}
    results = baselines.benchmark(instance, "fifo,search", "makespan", **options)
    assert results["gap"][0] == 0 > results["gap"][1]
    assert remarks(results)[0].startswith(
        "NEW BEST: search beats the best-known makespan of 1 instance"
    )


def test_names_stay_text(tmp_path):
    names = ["=SUM(A1)", "<script>$_$</script>", "NA"]
    results = baselines.benchmark(
        sdenv.generate(5), dict.fromkeys(names, "fifo"), "makespan", out=tmp_path, workers=1
    )
    assert list(results["method"]) == names
    assert (
        next(csv.DictReader((tmp_path / "results.csv").read_text().splitlines()))["method"]
        == "'=SUM(A1)"
    )
    baselines.write_report(results, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "&lt;script&gt;" in page
    assert "<script" not in page
    table = Table("t", [["a"], ["\\input{x}_|\x1b[2J"]])
    assert r"\textbackslash{}input\{x\}\_\textbar{}" in as_latex(table)
    assert r"\\input{x}\_\|" in as_markdown(table)
    assert "\x1b" not in as_text(table)


def test_statements_judge_made_up_gaps():
    means = pd.DataFrame([[9.0] * 7, [5.0] * 7, [4.5] * 7], [1, 10, 30], list(baselines.RULES))
    means["nndist"] -= 0.5
    means["nnsetup"] -= [1, 0.2, 0.2]
    by_theta_g = [k for k, statement in enumerate(STATEMENTS, 1) if statement.factor == "theta_g"]
    assert by_theta_g == [9, 10, 11, 12, 13, 14, 29, 30, 31, 35, 36]
    assert [k for k in by_theta_g if STATEMENTS[k - 1].check(means)[0]] == [
        9,
        13,
        14,
        29,
        30,
        35,
        36,
    ]


def test_the_independent_values_give_the_expected_verdicts(data):
    def long(name, **options):
        table = pd.read_csv(data / "expected" / name).melt(**options)
        return table.join(pd.DataFrame(map(factors_in, table["instance"])))

    runs = long("rules.csv", id_vars=["instance", "objective"], var_name="method")
    optima = long("optima.csv", id_vars="instance", var_name="objective").query("n == 5")
    verdicts = paper.judge(paper.gaps_of(runs, optima))
    assert [k for k, (holds, _) in enumerate(verdicts, 1) if holds] == [13, 14, 15, 19, 20, 21, 36]


@pytest.mark.parametrize("count", [1, 4, 8])
def test_few_pairs_with_ties_get_scipys_p(count):
    differences = np.random.default_rng(count).choice([-2, -1, 1, 1, 2, 3], count)
    results = results_of(fifo=[10] * count, a=10 + differences)
    expected = stats.wilcoxon(differences).pvalue
    assert baselines.compare(results, "fifo")["p"][0] == pytest.approx(expected)


def test_latex_holds_only_what_pdflatex_can_set():
    assert r"$\theta$s=é U+4E2D" in as_latex(Table("t", [["θs=é 中"]]))
