"""Building and improving a catalogue."""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from itertools import islice
from pathlib import Path

import numpy as np

from baselines import catalogue
from baselines.bench.pools import open_pool
from baselines.bench.progress import progress_bar
from baselines.bench.watching import Loss, Mark, Watch
from baselines.catalogue import Entry
from baselines.exact import MAX_ORDERS, exact
from baselines.search import search
from baselines.search.annealer import Annealer
from baselines.search.budget import stages
from sdenv.errors import InputError, positive
from sdenv.formats.sources import Filters, Source, Spec, gather
from sdenv.instance import Instance, objectives_of, problem_kind
from sdenv.model.traits import ProblemKind
from sdenv.support.files import exclusive

_SAVE_SECONDS = 20
# A search soon forgets its start. So a share of the time goes to a run that stays near the best
# schedule, at this factor on the first temperature.
_POLISHING, _MILD = 0.25, 0.15


def default_seconds(n: int) -> float:
    return 1.0 if n <= 20 else 3.0 if n <= 40 else 10.0


def improve(
    sources: Iterable[Spec], path: Path, where: Filters, seconds: float | None, workers: int | None
) -> Counter[str]:
    """Prove each small instance, and give each other one a search unless it has had as long a one.

    Returns how many entries were `added`, `improved` and `unchanged`.
    """
    if seconds is not None:
        positive("seconds", seconds)
    instances, outcomes = gather(sources, where, {}), Counter[str]()
    with exclusive(path.parent, f".{path.name}.lock"), closing(open_pool(workers)) as pool:
        entries, saved = dict(catalogue.load(path)) if path.exists() else {}, time.monotonic()
        pending: set[Future[tuple[str, Entry]]] = set()
        try:
            with progress_bar("instances", len(instances), 0, True) as advance:
                jobs = _jobs(instances, entries, seconds, advance)
                while pending := pending | {
                    pool.submit(Watch(), _work, *job)
                    for job in islice(jobs, pool.slots - len(pending))
                }:
                    finished, pending = wait(pending, return_when=FIRST_COMPLETED)
                    for outcome in map(pool.result, finished):
                        if isinstance(outcome, Loss):
                            raise InputError("a worker died; the same command goes on from here")
                        key, new = outcome
                        old = entries.get(key)
                        outcomes[
                            "added"
                            if not old
                            else "improved"
                            if new.value < old.value
                            else "unchanged"
                        ] += 1
                        entries[key] = new if not old or new.value <= old.value else old
                    if time.monotonic() - saved > _SAVE_SECONDS:
                        catalogue.save(entries, path)
                        saved = time.monotonic()
        finally:
            catalogue.save(entries, path)
    return outcomes


def _jobs(
    sources: list[Source],
    entries: dict[str, Entry],
    seconds: float | None,
    advance: Callable[[int], None],
) -> Iterator[tuple[Instance, str, float, Entry | None]]:
    for source in sources:
        instance = source.load({})
        due = seconds or default_seconds(instance.n_orders)
        for objective in objectives_of(instance):
            old = entries.get(catalogue.key_of(instance.fingerprint, objective))
            if old is None or not (old.proven or old.seconds >= due):
                yield instance, objective, due, old
        advance(1)


def _work(
    instance: Instance, objective: str, seconds: float, old: Entry | None, mark: Mark
) -> tuple[str, Entry]:
    key = catalogue.key_of(instance.fingerprint, objective)
    if instance.n_orders <= MAX_ORDERS and problem_kind(instance, objective) == ProblemKind.CLASSIC:
        return key, Entry.of(exact(instance, objective), objective, 0)
    search(
        instance, objective, iterations=1
    )  # Loads the kernels, which the clock below would count.
    start = old.schedule(instance) if old else None
    rng = np.random.default_rng([int(instance.fingerprint, 16), round(1000 * seconds)])
    # Processor time, so that an entry's effort is the same on a busy machine.
    clock = time.process_time
    bold = (1 - _POLISHING) * seconds
    found = search(instance, objective, seconds=bold, start=start, rng=rng, clock=clock)
    run = Annealer(found, objective, "full", rng)
    budget = stages(seconds - bold, None, run.step, clock, clock())
    return key, Entry.of(run.through(budget, lambda _: (_MILD, 1)), objective, seconds)
