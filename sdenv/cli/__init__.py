"""The `sdenv` command. A command imports what it needs only when it runs, to keep help quick."""

import argparse
import atexit
import gc
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import sdenv
from sdenv.cli import (
    bench,
    catalogue,
    check,
    compile,
    evaluate,
    generate,
    paper,
    report,
    solve,
    train,
)
from sdenv.support import signals
from sdenv.support.wording import printable

_COMMANDS = solve, check, generate, bench, report, evaluate, train, paper, catalogue, compile


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0, or 1 for a failed run or check, 2 for bad input, and 128 + a signal's number."""
    parser = argparse.ArgumentParser(
        prog="sdenv",
        description="Schedule production and delivery together, compare methods, and train agents.",
        epilog="sdenv COMMAND --help describes a command. To begin, try: sdenv bench",
    )
    parser.add_argument("--version", action="version", version=f"sdenv {sdenv.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in _COMMANDS:
        name = module.__name__.rpartition(".")[2]
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run, resuming=getattr(module, "RESUMING", ""))
    args = parser.parse_args(argv)
    # Collecting garbage among numba's objects, on import and at exit, takes a fifth of a solve.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings(), signals.handling(signals.stop, signal.SIGTERM):
            warnings.showwarning = partial(_show_warning, set())
            return int(args.run(args) or 0)
    except KeyboardInterrupt as stop:
        code = 143 if isinstance(stop, signals.Terminated) else 130
        return _fail(f"interrupted. {args.resuming}", code)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except sdenv.InputError as error:
        return _fail(f"error: {error}", 2)
    except OSError as error:
        reason = f"{error.filename}: {error.strerror}" if error.filename else error
        return _fail(f"error: {reason}", 2)


def _fail(message: str, code: int) -> int:
    print(f"sdenv: {printable(message).strip()}", file=sys.stderr)
    return code


def _show_warning(shown: set[str], message: Warning | str, *where: Any, **more: Any) -> None:
    """Print each warning once, even if both this process and a worker give it."""
    if str(message) not in shown:
        shown.add(str(message))
        print(f"sdenv: warning: {printable(message)}", file=sys.stderr)
