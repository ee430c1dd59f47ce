"""What a worker does: some runs, each checked, each giving one row."""

import json
import time
import warnings
from collections import defaultdict
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from functools import cache
from itertools import takewhile
from typing import Any, NamedTuple

import sdenv
from baselines.bench.watching import IDLE, Loss, Mark
from baselines.errors import MethodError
from baselines.methods import resolve
from baselines.running import Effort, Method
from baselines.user.scripts import contained, describe_failure
from sdenv.errors import InputError
from sdenv.formats.exports import schedule_json
from sdenv.formats.sources import Source
from sdenv.generating.grid import FACTORS
from sdenv.instance import Instance, check_objective, format_of, gap_offset, problem_kind
from sdenv.kernels.jit import discounting_compilation, working_clock
from sdenv.model.traits import ProblemKind
from sdenv.schedule import Schedule, rechecked
from sdenv.support.wording import number, printable

Row = dict[str, Any]
_PATIENCE = 1.0  # Seconds after which a worker hands in what it has.
_LOADING = 15.0  # Seconds beyond the time limit for a method's imports.


class Run(NamedTuple):
    source: Source
    objective: str
    method: str
    seed: int
    batched: bool = False  # Whether to try it together with its like.

    @property
    def label(self) -> str:
        return f"{self.method} on {self.source.name}, {self.objective}"

    def columns(self) -> Row:
        return {"objective": self.objective, "method": self.method, "seed": self.seed}


class Benchmark(NamedTuple):
    """All that a worker needs beside the runs."""

    methods: dict[str, Method]
    effort: Effort
    reading: dict[str, Any]
    schedules: bool = False
    timeout: float | None = None
    strict: bool = False  # Raise at the first failure.
    version: str = sdenv.__version__

    def run(self, runs: Sequence[Run], mark: Mark) -> tuple[list[Row], list[str]]:
        """Rows for the first of these runs, at least one, and any warnings."""
        if self.version != sdenv.__version__:
            raise InputError(
                f"a worker has sdenv {sdenv.__version__}, and this run needs {self.version}"
            )
        rows, ready = list[Row](), set[tuple[str, bool]]()
        began, loaded, about = time.perf_counter(), Source("", InputError()), {}
        with warnings.catch_warnings(record=True) as caught, discounting_compilation():
            while (index := len(rows)) < len(runs):
                if (run := runs[index]).batched:
                    alike = takewhile(lambda other: other[1:] == run[1:], runs[index:])
                    rows += self._together(list(alike), index, mark)
                    continue
                if run.source.name != loaded.name:
                    loaded = run.source.loaded(self.reading)
                    about = describe(loaded)
                row = about | run.columns()
                if isinstance(instance := loaded.origin, Instance):
                    if (need := (run.method, _is_wide(instance, run.objective))) not in ready:
                        mark(index, _LOADING)
                        self.warm_up(run.method, instance, run.objective)
                        ready.add(need)
                    mark(index)
                    row |= self._attempt(instance, run)
                    mark(IDLE)
                rows.append(row)
                if time.perf_counter() - began > _PATIENCE:
                    break
        return rows, list(dict.fromkeys(str(warning.message) for warning in caught))

    def lost(self, run: Run, loss: Loss) -> Row:
        """The row of a run that took its worker with it."""
        crash = "the worker process died (a crash, an exit, or too little memory)"
        failure = self._timed_out(run) if loss.timed_out else self._failed(run, crash)
        return failure | describe(run.source.loaded(self.reading)) | run.columns()

    def warm_up(self, name: str, instance: Instance, objective: str) -> None:
        """Load a method, and the kernel that this problem takes."""
        method = self.methods[name]
        with suppress(Exception):  # Its runs will say why it cannot be loaded here.
            like = method.built_in or ("fifo" if method.kind == "rule" else "cheapest")
            _warm_up(like, _is_wide(instance, objective))

    def _together(self, runs: list[Run], first: int, mark: Mark) -> list[Row]:
        """One method's runs. Those of one size step together, and share the time equally."""
        loaded = [run.source.loaded(self.reading) for run in runs]
        rows = [describe(source) | run.columns() for source, run in zip(loaded, runs, strict=True)]
        by_size = defaultdict[int, dict[int, Instance]](dict)
        for index, (_, instance) in enumerate(loaded):
            if isinstance(instance, Instance):
                by_size[instance.n_orders][index] = instance
        for group in by_size.values():
            leader, instances = min(group), list(group.values())
            mark(first + leader, _LOADING)
            self.warm_up(runs[0].method, instances[0], runs[0].objective)
            seconds, found = self._solve_together(instances, runs[0], first + leader, mark)
            for turn, (index, instance) in enumerate(group.items()):
                mark(first + index)
                run = runs[index]
                rows[index] |= (
                    self._row(rechecked(instance, found[turn]), run, seconds)
                    if found
                    else self._attempt(instance, run)
                )
            mark(IDLE)
        return rows

    def _solve_together(
        self, instances: list[Instance], run: Run, index: int, mark: Mark
    ) -> tuple[float, list[Schedule]]:
        """No schedules if it cannot, or fails: alone, only those to blame will."""
        with suppress(Exception, SystemExit), contained():
            if agent := self.methods[run.method].batched(run.objective, self.effort):
                began, goal = working_clock(), (run.objective, self.effort.insertion)
                found = agent.solve_all(instances, *goal, on_step=lambda: mark(index))
                return (working_clock() - began) / len(instances), found
        return 0, []

    def _attempt(self, instance: Instance, run: Run) -> Row:
        method = self.methods[run.method]
        try:
            check_objective(instance, run.objective)
            with nullcontext() if method.built_in else contained():
                began = working_clock()
                schedule = method.run(instance, run.objective, self.effort, run.seed)
                seconds = working_clock() - began
            schedule = rechecked(instance, schedule)
        except (Exception, SystemExit) as error:
            return self._failed(run, describe_failure(error))
        return self._row(schedule, run, seconds)

    def _row(self, schedule: Schedule, run: Run, seconds: float) -> Row:
        if self.timeout and seconds > self.timeout:
            return self._timed_out(run)
        row = {
            "status": "ok",
            "value": number(schedule.value(run.objective)),
            "seconds": f"{seconds:.6f}",
        }
        if run.objective == "tardiness":
            row["due_sum"] = number(gap_offset(schedule.instance, run.objective))
        if self.schedules:
            row["schedule"] = schedule_json(schedule, objective=run.objective, method=run.method)
        return row

    def _timed_out(self, run: Run) -> Row:
        return self._failed(run, f"timed out after {self.timeout:g} s", "timeout")

    def _failed(self, run: Run, error: str, status: str = "failed") -> Row:
        if self.strict:
            raise MethodError(f"{run.label}: {error}", status == "timeout") from None
        return {"status": status, "error": printable(error)[:500]}


def describe(loaded: Source) -> Row:
    """The columns that depend on the instance alone."""
    instance = loaded.origin
    if not isinstance(instance, Instance):
        return {"instance": loaded.name, "status": "unreadable", "error": printable(instance)}
    tags = dict(instance.tags)
    factors = {name: int(tags.pop(name)) for name in FACTORS[1:] if _is_level(tags.get(name))}
    if format_of(instance) >= 2:
        tags |= {"machines": instance.machines, "vehicles": instance.vehicles}
    return {
        "instance": loaded.name,
        "plain": format_of(instance) == 1,
        "fingerprint": instance.fingerprint,
        "n": instance.n_orders,
        **factors,
        "tags": json.dumps(tags) if tags else "",
    }


def _is_level(tag: Any) -> bool:
    return type(tag) in (int, float) and abs(tag) < 2**53 and tag == int(tag)


def _is_wide(instance: Instance, objective: str) -> bool:
    return format_of(instance) >= 2 and (
        objective == "tardiness" or problem_kind(instance, objective) != ProblemKind.CLASSIC
    )


@cache
def _warm_up(name: str, wide: bool) -> None:
    """Compile, load and import all that a built-in method uses, before anything is timed."""
    with suppress(InputError):  # `exact` refuses a wide problem.
        instance = sdenv.generate(3, machines=1 + wide)
        resolve(name).run(instance, "makespan", Effort(iterations=1), 0)
