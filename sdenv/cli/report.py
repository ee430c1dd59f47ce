"""Analyse a results folder, without running anything again."""

import sys
from argparse import ArgumentParser, Namespace
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

from sdenv.support.files import write_atomically
from sdenv.support.wording import printable

if TYPE_CHECKING:
    import pandas as pd


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="from sdenv bench")
    add_analysis(parser)


def add_analysis(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("analysis")
    group.add_argument(
        "--by",
        metavar="FACTOR",
        help="n, a theta (theta_s), replicate or a tag: also test at each level",
    )
    group.add_argument(
        "--baseline",
        metavar="M",
        help="what methods are tested against (default: the best of the paper's rules)",
    )
    group.add_argument(
        "--format",
        choices=("text", "markdown", "latex"),
        default="text",
        help="of the printed tables",
    )


def run(args: Namespace) -> int:
    import baselines

    return present(baselines.load_results(args.folder), args.folder, args)


def present(results: "pd.DataFrame", folder: Path, args: Namespace) -> int:
    """Print the findings and write the report. Returns 1 if any run failed or is missing."""
    from baselines.analysis.findings import caveat, findings, overview, remarks, tables_of
    from baselines.analysis.report import write_findings
    from baselines.analysis.tables import STYLES

    found, lacking = findings(results, args.baseline), caveat(results)
    tables = [
        table._replace(note=f"{table.note} {lacking}".strip())
        for finding in found
        for table in tables_of(finding, args.by and args.by.replace("theta-", "theta_"))
    ]
    prose = sys.stdout if args.format == "text" else sys.stderr
    subjects = Counter(finding.group.labels["objective"] for finding in found)
    for finding in found:
        objective = finding.group.labels["objective"]
        subject = objective if subjects[objective] == 1 else finding.title
        print(printable(f"{subject}: {finding.verdict}"), file=prose)
    print(*map(printable, remarks(results)), "", sep="\n", file=prose)
    brief = args.format == "text" and not (args.by or args.baseline)
    print(
        "\n\n".join(map(STYLES[args.format], map(overview, found) if brief else tables)), flush=True
    )

    for name, style in ("tables.md", "markdown"), ("tables.tex", "latex"):
        write_atomically(folder / name, "\n\n".join(map(STYLES[style], tables)) + "\n")
    write_findings(results, found, folder / "report.html")
    print(f"\nIn {printable(folder)}: results.csv, report.html, tables.md, tables.tex", file=prose)
    return int(bool(results.attrs["missing"] or (results["status"] != "ok").any()))
