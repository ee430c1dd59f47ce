"""Running a kernel over rows on several threads.

These are Python's threads, around kernels that release the GIL. numba's own threading layers
die after a fork or abort when two threads call them, and users do both.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import Any


def cores() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool a process: a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(cores(), thread_name_prefix="sdenv")


def run_rows(
    kernel: Callable[[Any, int, int], None], data: Any, count: int, threads: int, most: int
) -> None:
    """Call `kernel(data, start, stop)` to cover `count` rows, with at most `most` in a call."""
    share = min(most, -(-count // threads))
    spans = [(start, min(count, start + share)) for start in range(0, count, share)]
    for turn in range(0, len(spans), threads):
        own, *others = spans[turn : turn + threads]
        futures = [_pool(os.getpid()).submit(kernel, data, *span) for span in others]
        try:
            kernel(data, *own)
            for future in futures:
                future.result()
        except KeyboardInterrupt:
            wait(futures)  # They still write to `data`.
            raise
