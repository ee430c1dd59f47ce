"""How everything here is timed."""

import statistics
import time
from collections.abc import Callable


def median_seconds(*tasks: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each task's median time. They take turns, after a warm-up, so that drift hits all alike."""
    times: list[list[float]] = [[] for _ in tasks]
    for _ in range(rounds + 1):
        for task, own in zip(tasks, times, strict=True):
            began = time.perf_counter()
            task()
            own.append(time.perf_counter() - began)
    return [statistics.median(own[1:]) for own in times]
