"""How quickly `evaluate` answers, and whether its memory stays flat."""

import time
from collections.abc import Iterator
from statistics import median
from typing import Any

import psutil

import baselines

_CALLS = 1_000


def _rule(weight: float) -> Any:
    """A new function with new code, as a search for rules would make."""
    return baselines.scoring(eval(f"lambda order: {weight} * order.plant_offset - order.rise"))


def _megabytes() -> float:
    processes = psutil.Process(), *psutil.Process().children()
    return sum(process.memory_info().rss for process in processes) / 2**20


def evaluating() -> Iterator[str]:
    for objective in "makespan", "flowtime":
        times = []
        for call in range(60):
            began = time.perf_counter()
            baselines.evaluate(_rule(call), "standard", objective, where={"n": 20}, timeout=10)
            times.append(time.perf_counter() - began)
        yield f"evaluate, 81 instances of n = 20, {objective}: {1000 * median(times):.0f} ms"


def memory() -> Iterator[str]:
    where = {"n": 5, "theta_s": 10, "theta_d": 5, "theta_g": 1}
    for call in range(1, _CALLS + 1):
        baselines.evaluate(_rule(call / 100), "standard", where=where, timeout=10)
        if call in (100, _CALLS // 2, _CALLS):
            yield f"after {call:,} calls of evaluate, with its workers: {_megabytes():.0f} MB"
