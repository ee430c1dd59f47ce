"""Running a kernel over rows on several threads.

These are Python's threads, around kernels that release the GIL. numba's own threading layers
die after a fork or abort when two threads call them, and users do both.
"""

import ctypes
import os
import sys
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from typing import Any

_SHARES = 4


def cores() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _current_core() -> int:
    return _libc().sched_getcpu() if sys.platform == "linux" else -1


@cache
def _libc() -> ctypes.CDLL:
    return ctypes.PyDLL(None)


def _keep_off(core: int) -> None:
    """Keep a pool's thread off its caller's core.

    In a virtual machine Linux tends to wake it there, and the two then take turns.
    """
    if sys.platform == "linux" and core >= 0:
        with suppress(OSError):  # The process has that core only.
            os.sched_setaffinity(0, os.sched_getaffinity(os.getpid()) - {core})


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool a process: a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(cores(), thread_name_prefix="sdenv")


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

    def assist(taken: int) -> None:
        _keep_off(taken)
        work(starts.pop)

    futures = [_pool(os.getpid()).submit(assist, _current_core()) for _ in range(threads - 1)]
    try:
        work(starts.popleft)
    finally:
        starts.clear()  # After Ctrl-C, leaves the others nothing more to take.
        for future in futures:
            if not future.cancel():
                future.result()
