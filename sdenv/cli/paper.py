"""Rerun the paper's study: its 18 figures, and a verdict on each of its statements."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from sdenv.cli import arguments
from sdenv.errors import InputError
from sdenv.support.wording import printable

RESUMING = "The same command finishes what is missing."


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        default="grid",
        metavar="FOLDER",
        help="the authors' files (default: a generated grid of the same design)",
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="where to write the figures (default: a folder in results/)",
    )
    parser.add_argument(
        "--replicate",
        type=arguments.whole_numbers,
        metavar="LIST",
        help="only these replicates, like 0-2",
    )
    arguments.add_first_setup(parser)
    arguments.add_workers(parser)


def run(args: Namespace) -> None:
    from baselines.analysis.tables import as_text
    from baselines.paper import run_study

    if args.first_setup and args.folder == "grid":
        raise InputError(
            "--first-setup needs the authors' files: generated instances have no first setups"
        )
    parts = ["paper", Path(args.folder).resolve().name]
    if args.first_setup:
        parts.append("first-setup")
    parts += map(str, args.replicate or ())
    out = args.out or Path("results", "-".join(parts))
    verdicts = run_study(args.folder, out, args.first_setup, args.replicate, workers=args.workers)
    print(as_text(verdicts))
    print(f"\nIn {printable(out)}: statements.md, figure-01.png to figure-18.png, and the runs")
