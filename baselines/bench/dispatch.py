"""Feeding runs to a pool, a bounded number at a time."""

import math
import time
import warnings
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from typing import Any

from baselines.bench.pools import Pool
from baselines.bench.watching import Loss, Watch
from baselines.bench.work import Benchmark, Row, Run

_LARGEST_BATCH = 700
_TOGETHER = 256  # The least for a batched policy.
_PATIENCE = 10  # Seconds beyond a run's own budget, after which it is named.


def dispatch(
    benchmark: Benchmark, runs: Iterable[Run], pool: Pool, progress: bool
) -> Iterator[list[Row]]:
    """Rows as they come, one for each run."""
    fresh, size, warned = iter(runs), 1, set[str]()
    returned: deque[Run] = deque()
    pending: dict[Future[Any], tuple[list[Run], float]] = {}
    while True:
        while len(pending) < pool.slots:
            batch = [returned.popleft() for _ in range(min(size, len(returned)))]
            if not (batch := batch or list(islice(fresh, size))):
                break
            if batch[-1].batched and not returned:
                batch += islice(fresh, max(0, _TOGETHER - len(batch)))
            sent, began = (
                batch if pool.shares_disk else _carried(benchmark, batch),
                time.monotonic(),
            )
            patience = _PATIENCE + (benchmark.effort.seconds or 0) if progress else math.inf
            watch = Watch(benchmark.timeout, patience, [run.label for run in batch])
            pending[pool.submit(watch, benchmark.run, sent)] = batch, began
        if not pending:
            return
        pool.check()
        for future in wait(pending, 1, FIRST_COMPLETED).done:
            (batch, began), outcome = pending.pop(future), pool.result(future)
            if isinstance(outcome, Loss):
                if not batch[outcome.run].batched:
                    yield [benchmark.lost(batch.pop(outcome.run), outcome)]
                returned += (run._replace(batched=False) for run in batch)
                size = 1
                continue
            rows, messages = outcome
            returned += batch[len(rows) :]
            # Aim at half a second from sending to receiving.
            fitting = int(len(rows) * 0.5 / max(time.monotonic() - began, 1e-3))
            size = max(1, min(fitting, 4 * size, _LARGEST_BATCH))
            for message in set(messages) - warned:
                warnings.warn(message, stacklevel=1)
                warned.add(message)
            yield rows


def _carried(benchmark: Benchmark, batch: list[Run]) -> list[Run]:
    sources = {run.source.name: run.source for run in batch}
    loaded = {name: source.loaded(benchmark.reading) for name, source in sources.items()}
    return [run._replace(source=loaded[run.source.name]) for run in batch]
