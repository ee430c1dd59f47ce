"""Running a kernel over rows on several threads.

These are Python's threads, around kernels that release the GIL. numba's own threading layers
die after a fork or abort when two threads call them, and users do both. The standard library's
pools refuse work once the main thread has returned.
"""

import os
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import cache
from queue import SimpleQueue
from typing import Any

_SHARES = 2


def cores() -> int:
    """How many cores this process may use, by its affinity, quota and `LOKY_MAX_CPU_COUNT`."""
    try:
        import loky
    except RuntimeError:  # It cannot be imported once the main thread has returned.
        return 1
    return int(loky.cpu_count())


class Helpers:
    """Threads that take calls from one queue, and never keep the program from ending."""

    def __init__(self) -> None:
        self._calls: SimpleQueue[Any] = SimpleQueue()
        self._count = 0

    def grow_to(self, count: int) -> None:
        while self._count < count:
            threading.Thread(target=self._serve, name="sdenv", daemon=True).start()
            self._count += 1

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        future: Future[Any] = Future()
        self._calls.put((future, function, arguments))
        return future

    def dismiss(self) -> None:
        while self._count:
            self._calls.put(None)
            self._count -= 1

    def _serve(self) -> None:
        while call := self._calls.get():
            _carry_out(*call)
            del call  # Or it would keep its data alive while the thread waits.


def _carry_out(future: Future[Any], function: Callable[..., Any], arguments: Any) -> None:
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(function(*arguments))
        except BaseException as error:
            future.set_exception(error)


@cache
def _helpers(process: int) -> Helpers:
    """One set a process: a forked child has none of its parent's threads."""
    return Helpers()


def run_rows(
    kernel: Callable[[Any, int, int], None], data: Any, count: int, threads: int, most: int
) -> None:
    """Call `kernel(data, start, stop)` to cover `count` rows, with at most `most` in a call."""
    # A thread takes its next share when it is free, since one may wake late or lose its core.
    # The caller starts from the other end, so that most rows stay in one core's cache.
    share = min(most, count if threads == 1 else -(-count // (_SHARES * threads)))
    starts = deque(range(0, count, share))

    def work(take: Callable[[], int]) -> None:
        while True:
            try:
                start = take()
            except IndexError:
                return
            kernel(data, start, min(count, start + share))

    helpers = _helpers(os.getpid())
    with suppress(RuntimeError):  # No new threads at shutdown; the caller then does it all.
        helpers.grow_to(threads - 1)
    futures = [helpers.submit(work, starts.pop) for _ in range(threads - 1)]
    try:
        work(starts.popleft)
    finally:
        starts.clear()  # After Ctrl-C, leaves the others nothing more to take.
        for future in futures:
            if not future.cancel():
                future.result()
