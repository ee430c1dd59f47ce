import csv

import baselines
import sdenv
from baselines.analysis.tables import Table, as_latex, as_markdown, as_text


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


def test_latex_holds_only_what_pdflatex_can_set():
    assert r"$\theta$s=é U+4E2D" in as_latex(Table("t", [["θs=é 中"]]))
