"""A benchmark from start to end."""

import hashlib
import json
import pickle
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from itertools import count, product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import sdenv
from baselines import catalogue as catalogues
from baselines import methods as method_table
from baselines.bench.dispatch import dispatch
from baselines.bench.pools import Pool, open_pool
from baselines.bench.progress import progress_bar
from baselines.bench.store import AnotherRun, Store
from baselines.bench.work import Benchmark, Run, describe
from baselines.running import Effort
from sdenv.errors import InputError, choose, positive, whole
from sdenv.formats.sources import Filters, Source, Spec, gather
from sdenv.model.options import OBJECTIVES, PAPER_OBJECTIVES
from sdenv.suites import Member
from sdenv.support.files import InUse, PathLike, digest_of, exclusive
from sdenv.support.wording import printable

if TYPE_CHECKING:
    import pandas as pd

Methods = Any  # One, several, or a mapping from names.


def benchmark(
    sources: Spec | Iterable[Spec] = "standard",
    methods: Methods = "paper,learned",
    objective: str | Iterable[str] | None = None,
    *,
    out: PathLike | None = None,
    insertion: str = "full",
    first_setup: bool = False,
    seconds: float | None = None,
    iterations: int | None = None,
    samples: int | None = None,
    seeds: int = 1,
    seed: int = 0,
    where: Filters | None = None,
    schedules: bool = False,
    catalogue: PathLike | None = None,
    read_options: Mapping[str, Any] | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    progress: bool = True,
    versions: Mapping[str, object] | None = None,
    timeout: float | None = None,
) -> "pd.DataFrame":
    """Run every method on every instance; return what `load_results` does.

    `insertion`, `seconds`, `iterations` and `samples` are as for `solve`.

    Args:
        sources: Files, folders, suites' names or instances.
        methods: Anything that `solve` takes, or a group (`paper`, `simple`). A dict names them.
        objective: One or several. By default makespan and flowtime, and on a wide suite all three.
        out: Where to keep results as they come; the same call again does only what is missing.
            `{run}` in it stands for a short hash of the settings that no other run has.
        first_setup: Charge the first setups of the authors' files.
        seeds: How many seeds, from `seed` on, each random method gets.
        where: Keep only these levels, as in `{"n": [20, 40], "replicate": 0}`.
        schedules: Save each schedule under `out`.
        catalogue: A file of best-known values to use in place of the shipped one.
        read_options: Further arguments of `sdenv.read`.
        workers: How many processes; all cores by default, and 1 for this process alone.
        cluster: The address of a Dask scheduler.
        progress: Show progress on standard error.
        versions: By method name, a label that you change whenever the method changes. A Python
            object without one runs afresh when a folder is resumed.
        timeout: Stop a run after so many seconds, and record it as timed out.
    """
    from baselines.analysis.results import load_results  # Workers have no use for pandas.

    if schedules and out is None:
        raise InputError("schedules=True needs a folder: give out=")
    effort = Effort(insertion, seconds, iterations, samples)
    reading = {**(read_options or {}), "first_setup": first_setup}
    chosen = {printable(method.name): method for method in method_table.resolve_all(methods)}
    for name, version in (versions or {}).items():
        old = chosen[choose("method", name, chosen)]
        chosen[name] = replace(old, digest=digest_of(old.digest or "", str(version)))
    work, instances = (
        Benchmark(
            chosen,
            effort,
            reading,
            schedules,
            None if timeout is None else positive("timeout", timeout),
        ),
        gather(sources, where or {}, reading),
    )
    objectives = _objectives(objective, instances)
    all_seeds = range(whole("seed", seed, 0, 2**53), seed + whole("seeds", seeds, 1))
    jobs = [
        (goal, name, each, method.batched(goal, effort) is not None)
        for goal in objectives
        for name, method in chosen.items()
        for each in (all_seeds if method.is_random(effort) else all_seeds[:1])
    ]
    settings = {
        "objectives": objectives,
        **vars(effort),
        "seed": seed,
        "seeds": seeds,
        "schedules": schedules,
    }
    settings |= {
        "first_setup": first_setup,
        "read_options": read_options or {},
        "catalogue": catalogue,
    }
    plan = {
        "runs": len(instances) * len(jobs),
        "settings": json.loads(json.dumps(settings, default=str)),
        "methods": {name: method.digest for name, method in chosen.items()},
        "instances": dict.fromkeys(source.name for source in instances),
    }
    known = catalogues.load(catalogue)

    with (
        tempfile.TemporaryDirectory() as spare,
        closing(open_pool(workers, cluster, timeout is not None)) as pool,
    ):
        with _opened(spare if out is None else str(out), plan, known, instances, reading) as store:
            if isinstance(first := instances[0].loaded(reading).origin, sdenv.Instance):
                for name, goal in product(chosen, objectives):  # Compiles once for all workers.
                    work.warm_up(name, first, goal)
            if type(pool) is not Pool:
                pickle.dumps(work)  # Refuses what cannot travel before any row is touched.
            with store, progress_bar("runs", plan["runs"], len(store.done), progress) as advance:
                for rows in dispatch(work, _missing(store, instances, jobs), pool, progress):
                    store.add(rows)
                    advance(len(rows))
        pool.close()
        results = load_results(store.folder)
    results.attrs["folder"] = None if out is None else str(store.folder)
    return results


def _objectives(given: Any, sources: list[Source]) -> tuple[str, ...]:
    if given is None:
        wide = all(isinstance(s.origin, Member) and s.origin.design == "wide" for s in sources)
        return OBJECTIVES if wide else PAPER_OBJECTIVES
    names = given if isinstance(given, list | tuple) and given else [given]
    return tuple(dict.fromkeys(choose("objective", name, OBJECTIVES) for name in names))


def _missing(
    store: Store, sources: list[Source], jobs: list[tuple[str, str, int, bool]]
) -> Iterator[Run]:
    """Instance by instance, so that each is read once; then each batched job by itself."""
    for group in [[job for job in jobs if not job[3]], *([job] for job in jobs if job[3])]:
        for source, job in product(sources, group):
            if (source.name, *job[:3]) not in store.done:
                yield Run(source, *job)


@contextmanager
def _opened(
    out: str,
    plan: dict[str, Any],
    known: Mapping[str, catalogues.Entry],
    sources: list[Source],
    reading: Mapping[str, Any],
) -> Iterator[Store]:
    """The locked folder. Where its name is ours to choose, the first that is not another run's."""
    tag = hashlib.sha256(json.dumps([plan, sdenv.__version__]).encode()).hexdigest()[:8]
    for attempt in count(1):
        folder = Path(out.replace("{run}", tag if attempt == 1 else f"{tag}-{attempt}"))
        with ExitStack() as held:
            try:
                held.enter_context(exclusive(folder))
                store = Store(folder, plan, known)
                for source in sources:
                    if store.fingerprints[source.name]:
                        store.refuse_if_edited(describe(source.loaded(reading)))
            except (AnotherRun, InUse):
                if "{run}" in out:
                    continue
                raise
            yield store
            return
