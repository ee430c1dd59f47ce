"""Progress on standard error: a bar at a terminal, and a line now and then in a log."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress


@contextmanager
def progress_bar(what: str, total: int, done: int, shown: bool) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with the number newly done."""
    console = Console(stderr=True)
    if shown and done:
        print(f"{done:,} of {total:,} {what} are done already", file=sys.stderr)
    if shown and console.is_terminal:
        columns = *Progress.get_default_columns(), MofNCompleteColumn()
        bar = Progress(
            *columns,
            console=console,
            transient=True,
            refresh_per_second=4,
            # Two threads that each replace a stream would restore each other's replacement.
            redirect_stdout=False,
            redirect_stderr=threading.current_thread() is threading.main_thread(),
        )
        with bar:
            task = bar.add_task(what, total=total, completed=done)
            yield lambda count: bar.advance(task, count)
        return

    last_shown = time.monotonic()

    def advance(count: int) -> None:
        nonlocal done, last_shown
        done += count
        if shown and (done == total or time.monotonic() - last_shown > 10):
            print(f"{done:,} of {total:,} {what}", file=sys.stderr)
            last_shown = time.monotonic()

    yield advance
