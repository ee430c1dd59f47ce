"""What a worker does: some runs, each checked, each giving one row."""

import json
import time
import warnings
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from functools import cache
from typing import Any, NamedTuple

import sdenv
from baselines.bench.watching import IDLE, Mark
from baselines.kinds import kind_of
from baselines.methods import METHODS, Effort, Method, resolve
from baselines.user.scripts import contained, describe_failure
from sdenv.errors import InputError
from sdenv.formats.schedules import schedule_json
from sdenv.grid import FACTORS
from sdenv.instance import Instance
from sdenv.kernels.jit import discounting_compilation, working_clock
from sdenv.printing import number, printable
from sdenv.schedule import rechecked
from sdenv.sources import Source

Row = dict[str, Any]
_PATIENCE = 1.0  # Seconds after which a worker hands in what it has.


class Run(NamedTuple):
    source: Source
    objective: str
    method: str
    seed: int

    def columns(self) -> Row:
        return {"objective": self.objective, "method": self.method, "seed": self.seed}


class Benchmark(NamedTuple):
    """All that a worker needs beside the runs."""

    methods: dict[str, Method]
    effort: Effort
    reading: dict[str, Any]
    schedules: bool
    version: str = sdenv.__version__

    def run(self, runs: Sequence[Run], mark: Mark) -> tuple[list[Row], list[str]]:
        """Rows for the first of these runs, at least one, and any warnings."""
        if self.version != sdenv.__version__:
            raise InputError(
                f"a worker has sdenv {sdenv.__version__}, and this run needs {self.version}"
            )
        self.warm_up()
        rows: list[Row] = []
        began, loaded, about = time.perf_counter(), Source("", InputError()), {}
        with warnings.catch_warnings(record=True) as caught, discounting_compilation():
            for index, run in enumerate(runs):
                if run.source.name != loaded.name:
                    loaded = run.source.loaded(self.reading)
                    about = describe(loaded)
                row = about | run.columns()
                if isinstance(loaded.origin, Instance):
                    mark(index)
                    row |= self._attempt(loaded.origin, run)
                    mark(IDLE)
                rows.append(row)
                if time.perf_counter() - began > _PATIENCE:
                    break
        return rows, list(dict.fromkeys(str(warning.message) for warning in caught))

    def lost(self, run: Run, error: str) -> Row:
        """The row of a run that took its worker with it."""
        failure = {"status": "failed", "error": error}
        return failure | describe(run.source.loaded(self.reading)) | run.columns()

    def warm_up(self) -> None:
        for method in self.methods.values():
            if isinstance(method.source, str):
                _warm_up(method.source)
            else:
                with suppress(Exception):  # Its runs will say why it cannot be loaded here.
                    _warm_up("fifo" if kind_of(method.function)[0] == "rule" else "cheapest")

    def _attempt(self, instance: Instance, run: Run) -> Row:
        method = self.methods[run.method]
        try:
            with nullcontext() if isinstance(method.source, str) else contained():
                began = working_clock()
                schedule = method.run(instance, run.objective, self.effort, run.seed)
                seconds = working_clock() - began
            schedule = rechecked(instance, schedule, run.objective)
        except (Exception, SystemExit) as error:
            return {"status": "failed", "error": printable(describe_failure(error))[:500]}
        row = {
            "status": "ok",
            "value": number(schedule.value(run.objective)),
            "seconds": f"{seconds:.6f}",
        }
        if self.schedules:
            row["schedule"] = schedule_json(schedule, objective=run.objective, method=run.method)
        return row


def describe(loaded: Source) -> Row:
    """The columns that depend on the instance alone."""
    instance = loaded.origin
    if not isinstance(instance, Instance):
        return {"instance": loaded.name, "status": "unreadable", "error": printable(instance)}
    tags = dict(instance.tags)
    factors = {name: int(tags.pop(name)) for name in FACTORS[1:] if _is_level(tags.get(name))}
    return {
        "instance": loaded.name,
        "fingerprint": instance.fingerprint,
        "n": instance.n_orders,
        **factors,
        "tags": json.dumps(tags) if tags else "",
    }


def _is_level(tag: Any) -> bool:
    return type(tag) in (int, float) and abs(tag) < 2**53 and tag == int(tag)


@cache
def _warm_up(name: str) -> None:
    """Compile, load and import all that a built-in method uses, before anything is timed."""
    if name in METHODS:
        resolve(name).run(sdenv.generate(3), "makespan", Effort(iterations=1), 0)
