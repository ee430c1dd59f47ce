"""Counting the cores, and running a kernel over rows on several threads.

These are Python's threads, around kernels that release the GIL. numba's own threading layers
die after a fork or abort when two threads call them, and users do both. The standard library's
pools refuse work once the main thread has returned.
"""

import math
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import suppress
from functools import cache
from pathlib import Path
from queue import SimpleQueue
from typing import Any

import numpy as np

from sdenv.errors import InputError

_RESERVE = 16
_CGROUPS = Path("/sys/fs/cgroup")
_OWN_CGROUPS = Path("/proc/self/cgroup")


def cores() -> int:
    """The least that the affinity, any container's quota and `LOKY_MAX_CPU_COUNT` allow."""
    limits = [os.cpu_count() or 1, *_quotas()]
    if hasattr(os, "sched_getaffinity"):
        limits.append(len(os.sched_getaffinity(0)))
    if wish := os.environ.get("LOKY_MAX_CPU_COUNT"):
        try:
            limits.append(int(wish))
        except ValueError:
            raise InputError(f"LOKY_MAX_CPU_COUNT must be a whole number, not {wish!r}") from None
    return max(1, min(limits))


def _quotas() -> Iterator[int]:
    """Linux's quotas in cores, rounded up. Without a quota, the files say "max" or -1."""
    places = [[folder / "cpu.max"] for folder in _cgroup_folders()]
    places.append([_CGROUPS / "cpu/cpu.cfs_quota_us", _CGROUPS / "cpu/cpu.cfs_period_us"])
    for files in places:
        with suppress(OSError, ValueError):
            quota, period = (int(word) for file in files for word in file.read_text().split())
            if quota > 0 and period > 0:
                yield math.ceil(quota / period)


def _cgroup_folders() -> list[Path]:
    """This process's control group and those above it, since each may set a quota."""
    own = Path()
    with suppress(OSError):
        for line in _OWN_CGROUPS.read_text().splitlines():
            if line.startswith("0::/"):
                own = Path(line.removeprefix("0::/"))
    return [_CGROUPS / group for group in (own, *own.parents)]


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


def run_rows(kernel: Callable[[Any, int, int], None], count: int, threads: int, most: int) -> None:
    """Call `kernel(counter, pause, end)` until all rows are done, with at most `most` in a call.

    The kernel takes the rows below `end` one by one from the counter, until it has done the one
    before `pause`. Each thread has a share, which stays in its cache, and then helps the others.
    """
    ends = [count * (share + 1) // threads for share in range(threads)]
    counters = np.zeros((threads, 16), np.int64)  # Two cache lines apart.
    counters[1:, 0] = ends[:-1]

    def work(own: int, left: int) -> None:
        for share in (*range(own, threads), *range(own)):
            while (row := int(counters[share, 0])) < (last := ends[share] - left):
                kernel(counters[share], min(last, row + most), ends[share])

    helpers = _helpers(os.getpid())
    with suppress(RuntimeError):  # No new threads at shutdown; the caller then does it all.
        helpers.grow_to(threads - 1)
    # The last few rows are the caller's, so that it seldom has to sleep until a helper is done.
    left = count // (_RESERVE * threads**2)
    futures = [helpers.submit(work, own, left) for own in range(1, threads)]
    try:
        work(0, 0)
    finally:
        counters[:] = count  # After Ctrl-C, leaves the others nothing more to take.
        for future in futures:
            if not future.cancel():
                future.result()
