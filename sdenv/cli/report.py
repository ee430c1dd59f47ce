"""Analyse a results folder, without running anything again."""

import sys
from argparse import ArgumentParser, Namespace
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from sdenv.support.files import write_atomically
from sdenv.support.wording import printable

if TYPE_CHECKING:
    import pandas as pd

    from baselines.analysis.findings import Finding
    from baselines.analysis.tables import Table


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "folder", metavar="DIR", type=Path, help="a folder that sdenv bench has written"
    )
    add_analysis(parser)


def add_analysis(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("analysis")
    group.add_argument(
        "--by",
        metavar="FACTOR",
        help="also compare at each level of n, stages, a theta such as theta_s, or a tag",
    )
    group.add_argument(
        "--baseline",
        metavar="M",
        help="the method that the others are tested against (default: the best fixed rule)",
    )
    group.add_argument(
        "--format",
        choices=("text", "markdown", "latex"),
        default="text",
        help="the format of the printed tables (default: text)",
    )


def run(args: Namespace) -> int:
    import baselines

    return present(baselines.load_results(args.folder), args.folder, args)


def present(results: "pd.DataFrame", folder: Path, args: Namespace) -> int:
    """Write the report and print the findings. Returns 1 if any run failed or is missing."""
    from baselines.analysis.findings import caveat, findings, tables_of
    from baselines.analysis.report import write_findings
    from baselines.analysis.tables import STYLES

    found = findings(results, args.baseline)
    lacking = caveat(results)
    factor = args.by and args.by.replace("theta-", "theta_")
    tables = [
        table._replace(note=f"{table.note} {lacking}".strip())
        for finding in found
        for table in tables_of(finding, factor)
    ]
    prose = sys.stdout if args.format == "text" else sys.stderr

    # Files come first, since printing ends the command if the reader of a pipe has gone.
    try:
        for name, style in ("tables.md", "markdown"), ("tables.tex", "latex"):
            write_atomically(folder / name, "\n\n".join(map(STYLES[style], tables)) + "\n")
        write_findings(results, found, folder / "report.html")
    finally:  # A folder that cannot be written to can still be read.
        _print_findings(results, found, tables, args, prose)
    print(f"\nIn {printable(folder)}: results.csv, report.html, tables.md, tables.tex", file=prose)
    complete = not results.attrs["missing"] and (results["status"] == "ok").all()
    return 0 if complete else 1


def _print_findings(
    results: "pd.DataFrame",
    found: list["Finding"],
    tables: list["Table"],
    args: Namespace,
    prose: TextIO,
) -> None:
    """Print the verdicts and remarks to `prose`, and the tables to standard output."""
    from baselines.analysis.findings import credit, overview, remarks
    from baselines.analysis.tables import STYLES

    subjects = Counter(finding.group.labels["objective"] for finding in found)
    for finding in found:
        objective = finding.group.labels["objective"]
        subject = objective if subjects[objective] == 1 else finding.title
        print(printable(f"{subject}: {finding.verdict}"), file=prose)
    if source := credit(results):
        print(source, file=prose)
    print(*map(printable, remarks(results)), "", sep="\n", file=prose)
    if args.format == "text" and not (args.by or args.baseline):
        tables = [table for finding in found for table in overview(finding)]
    print("\n\n".join(map(STYLES[args.format], tables)), flush=True)
