"""Solve one instance and print the plan."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

import sdenv
from sdenv.cli import arguments
from sdenv.options import OBJECTIVES
from sdenv.printing import describe_schedule, printable

_QUICK = 20_000


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="JSON, an orders table in CSV, a .vrp file, or one of the authors' files",
    )
    parser.add_argument(
        "--method",
        metavar="M",
        help=f"{arguments.METHODS} (default: search, for {_QUICK:,} iterations)",
    )
    parser.add_argument(
        "--objective", choices=OBJECTIVES, default="makespan", help="(default: makespan)"
    )
    arguments.add_effort(parser)
    parser.add_argument("--start", metavar="FILE", help="a schedule for search to improve")
    parser.add_argument("--json", action="store_true", help="print JSON in place of the plan")
    parser.add_argument(
        "--out",
        metavar="FILE",
        action="append",
        default=[],
        help="save the schedule, as .json or .csv",
    )
    parser.add_argument(
        "--plot",
        metavar="FILE",
        nargs="?",
        const="schedule.png",
        help="draw it, as .png, .svg or .pdf (default: schedule.png)",
    )
    arguments.add_reading(parser)


def run(args: Namespace) -> None:
    import baselines
    from baselines.methods import resolve
    from baselines.user.scripts import contained, describe_failure
    from sdenv.formats.schedules import schedule_json

    _check_outputs(args)
    instance = sdenv.read(args.file, args.first_setup, **arguments.reading(args))
    start = sdenv.read_schedule(args.start, instance) if args.start else None
    method, effort = args.method or "search", arguments.effort(args)
    if args.method is None and args.seconds is None:
        effort.setdefault("iterations", _QUICK)
    try:
        with contained():
            chosen = resolve(method, None, args.network)
            schedule = baselines.solve(instance, chosen, args.objective, start=start, **effort)
    except (Exception, SystemExit) as error:
        prefix = (
            ""
            if isinstance(error, sdenv.InputError) and not isinstance(error, sdenv.ScheduleError)
            else f"{method} failed: "
        )
        raise sdenv.InputError(prefix + describe_failure(error)) from None

    if args.json:
        print(
            schedule_json(
                schedule, objective=args.objective, method=method, optimal=schedule.optimal
            ),
            end="",
        )
    else:
        proof = ", proven optimal" if schedule.optimal else ""
        print(
            printable(f"{instance.name}: {args.objective} by {method}{proof}"),
            describe_schedule(schedule),
            sep="\n\n",
        )
    for path in args.out:
        sdenv.write_schedule(schedule, path)
    if args.plot:
        sdenv.plot(schedule, args.plot)
    for path in filter(None, [*args.out, args.plot]):
        print(f"Wrote {printable(path)}", file=sys.stderr)


def _check_outputs(args: Namespace) -> None:
    """Before the work, so that none is wasted."""
    inputs = [Path(path).resolve() for path in (args.file, args.setup, args.travel) if path]
    outputs = [("--out", path, (".json", ".csv")) for path in args.out]
    for flag, path, endings in [
        *outputs,
        ("--plot", args.plot or "unused.png", (".png", ".svg", ".pdf")),
    ]:
        if Path(path).suffix.lower() not in endings:
            raise sdenv.InputError(f"{flag} {path}: the name must end in {' or '.join(endings)}")
        if Path(path).resolve() in inputs:
            raise sdenv.InputError(f"{flag} {path} would overwrite the input")
