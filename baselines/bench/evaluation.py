"""One number for a method, quickly, for loops that search for rules."""

import atexit
import os
import threading
import warnings
from collections.abc import Iterable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from baselines.bench.pools import Pool, Processes, open_pool
from baselines.bench.watching import Loss, Watch
from baselines.bench.work import Benchmark, Row, Run
from baselines.methods import Spec as MethodSpec
from baselines.methods import resolve
from baselines.running import Effort
from baselines.simple import best_of_seven
from sdenv.errors import positive, whole
from sdenv.formats.sources import Filters, Source, Spec, gather
from sdenv.instance import Instance, gap_offset
from sdenv.model.options import mode_of
from sdenv.suites import Member

_KEPT = 4096  # Instances.
_one_at_a_time = threading.Lock()


def evaluate(
    method: MethodSpec,
    sources: Spec | Iterable[Spec] = "validation",
    objective: str = "makespan",
    *,
    where: Filters | None = None,
    timeout: float | None = None,
    insertion: str = "full",
    first_setup: bool = False,
    read_options: Mapping[str, Any] | None = None,
    seconds: float | None = None,
    iterations: int | None = None,
    samples: int | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> float:
    """The method's mean gap in % to `best-of-7`, so lower is better.

    It writes nothing, and keeps instances, references and workers warm for the next call. The
    arguments are `benchmark`'s. Any failure of the method raises `MethodError`.
    """
    mode_of(objective)
    effort, seed = Effort(insertion, seconds, iterations, samples), whole("seed", seed, 0)
    limit = None if timeout is None else positive("timeout", timeout)
    reading = {**(read_options or {}), "first_setup": first_setup}
    found = [Source(s.name, _loaded(s, reading)) for s in gather(sources, where or {}, reading)]
    references = {name: _reference(instance, objective, insertion) for name, instance in found}
    chosen = resolve(method, check=False)  # Its code runs in the workers alone.
    work = Benchmark({chosen.name: chosen}, effort, {}, timeout=limit, strict=True)
    with _one_at_a_time:
        pool = _pool(os.getpid(), workers, bool(limit) and workers == 1)
        rows = _rows(pool, work, [Run(one, objective, chosen.name, seed, True) for one in found])

    total = 0.0
    for name, value in sorted((row["instance"], float(row["value"])) for row in rows):
        reference, divisor = references[name]
        if value != reference:
            total += 100 * (value - reference) / divisor if divisor else float("inf")
    return total / len(rows)


def _rows(pool: Pool, work: Benchmark, runs: list[Run]) -> list[Row]:
    parts, rows = max(1, min(pool.slots // 2, len(runs))), list[Row]()
    pending: dict[Future[Any], list[Run]] = {}
    try:
        for share in (runs[part::parts] for part in range(parts)):
            pending[pool.submit(Watch(work.timeout), work.run, share)] = share
        while pending:
            for future in wait(pending, return_when=FIRST_COMPLETED).done:
                share = pending.pop(future)
                if isinstance(outcome := future.result(), Loss):
                    work.lost(share[outcome.run], outcome)
                rows += outcome[0]
                for message in outcome[1]:
                    warnings.warn(message, stacklevel=3)
    finally:
        # After a failure the others mostly fail as soon, and their workers are worth keeping.
        while isinstance(pool, Processes) and wait(pending, 0.5).not_done:
            pool.stop_busy()
    return rows


@cache
def _pool(process: int, workers: int | None, stoppable: bool) -> Pool:
    pool = open_pool(workers, None, stoppable)
    atexit.register(lambda: pool.close() if os.getpid() == process else None)
    return pool


def _loaded(source: Source, reading: Mapping[str, Any]) -> Instance:
    if isinstance(source.origin, Member):
        return _kept(source.origin, False)
    if isinstance(source.origin, Path) and len(reading) == 1:  # A table's matrices may change.
        status, first_setup = source.origin.stat(), reading["first_setup"]
        return _kept(source.origin.resolve(), first_setup, status.st_mtime_ns, status.st_size)
    return source.load(reading)


@lru_cache(_KEPT)
def _kept(origin: Path | Member, first_setup: bool, *stamp: int) -> Instance:
    return Source("", origin).load({"first_setup": first_setup})


_references: dict[tuple[str, str, str], tuple[float, float]] = {}


def _reference(instance: Any, objective: str, insertion: str) -> tuple[float, float]:
    """The value, and a gap's divisor."""
    if (key := (instance.fingerprint, objective, insertion)) not in _references:
        if len(_references) > 16 * _KEPT:
            _references.clear()
        value = best_of_seven(instance, objective, insertion).value(objective)
        _references[key] = value, value + gap_offset(instance, objective)
    return _references[key]
