"""The one table of methods, and `solve`."""

import hashlib
import os
import pickle
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from baselines import rules, simple
from baselines.exact import exact
from baselines.kinds import asked_for, schedule_by, solver
from baselines.learned import LearnedPolicy
from baselines.policy_folder import SHIPPED, load_policy
from baselines.search import search
from baselines.user.objects import pickled
from baselines.user.scripts import Script
from sdenv.errors import InputError, brief, choose, positive, whole
from sdenv.formats.text import naming
from sdenv.instance import Instance, lent, problem_of
from sdenv.options import OBJECTIVES, mode_of
from sdenv.schedule import Schedule, rechecked

Spec = str | os.PathLike[str] | Callable[..., Any]
_shipped = cache(load_policy)


def learned(
    instance: Instance, objective: str, insertion: str, samples: int, rng: np.random.Generator
) -> Schedule:
    """The shipped policy for the objective."""
    return _shipped(objective).solve(instance, objective, insertion, samples, rng)


METHODS: dict[str, Callable[..., Any]] = {
    **rules.RULES,
    "farthest": rules.farthest,
    "random": solver(simple.random),
    "best-of-7": solver(simple.best_of_seven),
    "cheapest": solver(simple.cheapest),
    "costliest": solver(simple.costliest),
    "learned": solver(learned),
    "search": solver(search),
    "exact": solver(exact),
}
GROUPS = {
    "paper": tuple(rules.RULES),
    "simple": ("random", "best-of-7", "cheapest", "costliest", "farthest"),
}


@dataclass(frozen=True)
class Effort:
    """What a method is given if it asks."""

    insertion: str = "full"
    seconds: float | None = None
    iterations: int | None = None
    samples: int | None = None

    def __post_init__(self) -> None:
        mode_of("makespan", self.insertion)
        if self.samples is not None:
            whole("samples", self.samples, 1)
        if self.seconds is not None:
            positive("seconds", self.seconds)
        if self.iterations is not None:
            whole("iterations", self.iterations, 0)
            if self.seconds is not None:
                raise InputError("give seconds or iterations, not both")


@dataclass(frozen=True)
class Method:
    """A method that can travel to a worker.

    The digest changes when its code or weights do. A Python object has none, since nothing can
    tell all that it depends on.
    """

    name: str
    digest: str | None
    source: str | LearnedPolicy | tuple[Script, str] | Callable[..., Any] | bytes

    @cached_property
    def function(self) -> Callable[..., Any]:
        if isinstance(self.source, str):
            return METHODS[self.source]
        if isinstance(self.source, LearnedPolicy):
            return solver(self.source.solve)
        if isinstance(self.source, tuple):
            return self.source[0].function(self.source[1])
        return pickle.loads(self.source) if isinstance(self.source, bytes) else self.source

    @cached_property
    def asks(self) -> dict[str, bool]:
        with naming(self.name):
            return asked_for(self.function)

    @property
    def is_callable(self) -> bool:
        """Whether a user gave it as a Python object of their own."""
        return callable(self.source) and not isinstance(self.source, LearnedPolicy)

    def is_random(self, effort: Effort) -> bool:
        greedy = self.source == "learned" or isinstance(self.source, LearnedPolicy)
        return "rng" in self.asks and not (greedy and effort.samples in (None, 1))

    def run(
        self,
        instance: Instance,
        objective: str,
        effort: Effort,
        seed: int,
        start: Schedule | None = None,
    ) -> Schedule:
        offered = {**vars(effort), "objective": objective, "start": start}
        for name, usual in ("seconds", 1.0), ("samples", 1):
            if not self.asks.get(name, True):
                offered[name] = offered[name] or usual
        if "rng" in self.asks:
            identity = [seed, int(instance.fingerprint, 16), OBJECTIVES.index(objective)]
            offered["rng"] = np.random.default_rng(identity)
        arguments = {
            name: offered[name]
            for name, has_default in self.asks.items()
            if offered[name] is not None or not has_default
        }
        own = instance if isinstance(self.source, str) else lent(instance)
        return schedule_by(self.function, arguments, own, objective, effort.insertion)

    @cached_property
    def _travelling(self) -> Any:
        return pickled(self.source, self.name) if self.is_callable else self.source

    def __reduce__(self) -> tuple[Any, ...]:
        return Method, (self.name, self.digest, self._travelling)


def digest_of(*parts: str | bytes) -> str:
    """Results folders hold these, so the recipe stays."""
    return hashlib.sha256(f"({','.join(map(repr, parts))})".encode()).hexdigest()[:16]


def resolve(spec: Spec, name: str | None = None) -> Method:
    """From a built-in name, a policy or its folder, a function, or `file.py:function`."""
    if isinstance(spec, LearnedPolicy):
        weights = (spec.weights[key].tobytes() for key in sorted(spec.weights))
        return Method(name or "policy", digest_of(*weights, str(spec.temperature)), spec)
    if callable(spec):
        own = getattr(getattr(spec, "func", spec), "__name__", type(spec).__name__)
        return Method(name or own, None, spec)
    if not isinstance(spec, str | os.PathLike):
        raise InputError(f"a method is a name, a path or a function, not {brief(spec)}")
    if spec in METHODS:
        if Path(spec, "policy.json").exists():
            warnings.warn(
                f"{spec} is taken as the built-in method; for the folder, write ./{spec}",
                stacklevel=1,
            )
        shipped = (
            sorted(path.name for path in SHIPPED.glob("*/weights-*")) if spec == "learned" else []
        )
        return Method(name or spec, digest_of(spec, *shipped), spec)
    text = os.fspath(spec)
    file, _, function = text.rpartition(":")
    if file.endswith(".py"):
        script = Script.read(Path(file))
        script.function(function)
        return Method(name or text, script.digest, (script, function))
    if text.endswith(".py"):
        raise InputError(f"name the function too: {text}:FUNCTION")
    if not (text and Path(text).is_dir()):
        choose("method", text, [*METHODS, "a trained policy's folder", "file.py:function"])
    return resolve(load_policy(Path(text)), name or str(Path(text)))


def resolve_all(specs: Spec | Iterable[Spec] | Mapping[str, Spec]) -> list[Method]:
    """Also from a group's name, text with commas, or a mapping from display names."""
    if isinstance(specs, Mapping):
        found = [resolve(spec, str(name)) for name, spec in specs.items()]
    else:
        if isinstance(specs, str):
            specs = [part.strip() for part in specs.split(",")]
        found = [
            resolve(member)
            for spec in (specs if isinstance(specs, Iterable) else [specs])
            for member in (GROUPS.get(spec, [spec]) if isinstance(spec, str) else [spec])
        ]
    methods: dict[str, Method] = {}
    for method in found:
        first = methods.setdefault(method.name, method)
        if first.digest != method.digest or (method.is_callable and first.source != method.source):
            raise InputError(
                f"two methods are called {method.name!r}; pass a dict of names and methods"
            )
    if not methods:
        raise InputError("there are no methods")
    return list(methods.values())


def solve(
    instance: Instance,
    method: Spec = "search",
    objective: str = "makespan",
    *,
    insertion: str = "full",
    seconds: float | None = None,
    iterations: int | None = None,
    samples: int | None = None,
    seed: int = 0,
    start: Schedule | None = None,
) -> Schedule:
    """Solve one instance with any method. The benchmark's row with this seed is the same run.

    Args:
        instance: What to solve.
        method: A built-in name, a policy or its folder, a function, or `file.py:function`.
        objective: `"makespan"` or `"flowtime"`.
        insertion: `"full"` or `"append"`.
        seconds: How long `search` runs; 1 by default.
        iterations: In place of `seconds`, for a repeatable `search`.
        samples: Of how many passes `random` and trained policies keep the best; 1 by default.
        seed: For random methods.
        start: A schedule for `search` or `exact` to improve.
    """
    problem_of(instance)
    mode_of(objective)
    chosen, effort = resolve(method), Effort(insertion, seconds, iterations, samples)
    if start is not None and "start" not in chosen.asks:
        raise InputError(f"the method {chosen.name!r} takes no starting schedule; 'search' does")
    return rechecked(
        instance, chosen.run(instance, objective, effort, whole("seed", seed, 0), start), objective
    )
