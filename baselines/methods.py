"""The one table of methods, and `solve`."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from baselines import rules, simple
from baselines.exact import exact
from baselines.formula import formula
from baselines.kinds import solver
from baselines.policies import shipped
from baselines.policies.agent import Agent
from baselines.policies.folder import SHIPPED, load_policy, network_class
from baselines.running import Effort, Given, Method
from baselines.search import guide, search
from baselines.search.learned_search import learned_search
from baselines.search.orderings import best_ordering
from baselines.user.agents import is_model, torch_agents
from baselines.user.scripts import Named, is_named
from sdenv.errors import InputError, brief, choose, whole
from sdenv.instance import Instance, check_objective, problem_of
from sdenv.model.options import mode_of
from sdenv.schedule import Schedule, proof_of, rechecked
from sdenv.support.files import digest_of

Spec = Any  # A name, a path, a function, a policy or a model.

METHODS: dict[str, Callable[..., Any]] = {
    **rules.RULES,
    "edd": rules.edd,
    "wspt": rules.wspt,
    "farthest": rules.farthest,
    "random": solver(simple.random),
    "best-of-7": solver(simple.best_of_seven),
    "cheapest": solver(simple.cheapest),
    "costliest": solver(simple.costliest),
    "formula": formula,
    "best-ordering": solver(best_ordering),
    "learned": solver(shipped.learned),
    "generalist": solver(shipped.generalist),
    "learned-search": solver(learned_search),
    "search": solver(search),
    "exact": solver(exact),
}
# What a built-in method's digest holds beside its name, so that no stale row is resumed. That of
# `learned` must stay as it was released, and a shipped policy never changes.
_WEIGHTS = {
    "learned": "[mf]*/weights-*",
    "generalist": "g*/weights-*",
    "learned-search": "*/weights-*",
}
_REVISIONS = {"search": ["population"]}
GROUPS = {
    "paper": tuple(rules.RULES),
    "simple": ("random", "best-of-7", "cheapest", "costliest", "farthest"),
}


def _built_in(name: str) -> Callable[..., Any]:
    return METHODS[name]


def resolve(
    spec: Spec, name: str | None = None, networks: Iterable[str] = (), check: bool = True
) -> Method:
    """From anything that `solve` takes.

    `networks` are classes that a folder may need. A user's file is run now, if it is to `check`.
    """
    if isinstance(spec, Method):
        return replace(spec, name=name) if name else spec
    if is_model(spec):
        return resolve(torch_agents("a model").ModelAgent(spec), name or type(spec).__name__)
    if isinstance(spec, Agent):
        return Method(name or "policy", spec.digest, Given(spec, name or "policy"))
    if callable(spec):
        name = name or getattr(getattr(spec, "func", spec), "__name__", type(spec).__name__)
        return Method(name, None, Given(spec, name))
    if not isinstance(spec, str | os.PathLike):
        raise InputError(f"a method is a name, a path, a function or a model, not {brief(spec)}")
    if spec in METHODS:
        return _resolve_built_in(str(spec), name)
    text = os.fspath(spec)
    if is_named(text):
        named = Named.read(text, check)
        return Method(
            name or text, named.script.digest if named.script.is_whole() else None, named.load
        )
    if text.endswith(".zip"):
        return resolve(torch_agents("a model").load_model(Path(text)), name or text)
    if not (text and Path(text).is_dir()):
        others = "a trained policy's folder", "model.zip", "file.py:function"
        choose("method", text, [*METHODS, *others])
    wanted = f":{network_class(Path(text))}"
    network = next((given for given in networks if given.endswith(wanted)), None)
    return resolve(load_policy(Path(text), network), name or str(Path(text)))


def _resolve_built_in(own: str, name: str | None) -> Method:
    if Path(own, "policy.json").exists():
        warnings.warn(
            f"{own} is taken as the built-in method; for the folder, write ./{own}", stacklevel=1
        )
    ours = getattr(METHODS[own], "__module__", "").startswith("baselines.")
    if not ours:  # A user has added it to the table.
        return resolve(METHODS[own], name or own)
    return Method(name or own, _built_in_digest(own), partial(_built_in, own), own)


@cache
def _built_in_digest(own: str) -> str:
    pattern = _WEIGHTS.get(own)
    weights = sorted(path.name for path in SHIPPED.glob(pattern)) if pattern else []
    guides = [guide.FILE.read_text()] if own == "learned-search" else []
    return digest_of(own, *weights, *_REVISIONS.get(own, ()), *guides)


def resolve_all(
    specs: Spec | Iterable[Spec] | Mapping[str, Spec], networks: Iterable[str] = ()
) -> list[Method]:
    """Also from a group's name, text with commas, or a mapping from display names."""
    if isinstance(specs, Mapping):
        found = [resolve(spec, str(name), networks) for name, spec in specs.items()]
    else:
        if isinstance(specs, str):
            specs = [part.strip() for part in specs.split(",")]
        found = [
            resolve(member, None, networks)
            for spec in (specs if isinstance(specs, Iterable) else [specs])
            for member in (GROUPS.get(spec, [spec]) if isinstance(spec, str) else [spec])
        ]
    methods: dict[str, Method] = {}
    for method in found:
        first = methods.setdefault(method.name, method)
        if first.digest != method.digest or (
            not method.digest and first.function != method.function
        ):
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
        method: A built-in name, a policy or its folder, a function or `file.py:function`, or a
            stable-baselines3 model or its `.zip` file.
        objective: `"makespan"`, `"flowtime"` or `"tardiness"`.
        insertion: `"full"` or `"append"`.
        seconds: How long a search runs; 1 by default.
        iterations: In place of `seconds`, for a repeatable `search`.
        samples: Of how many passes `random` and policies with scores keep the best; 1 by default.
        seed: For random methods.
        start: A schedule for `search` or `exact` to improve.
    """
    problem_of(instance)
    mode_of(objective)
    check_objective(instance, objective)
    chosen, effort = resolve(method), Effort(insertion, seconds, iterations, samples)
    if start is not None and "start" not in chosen.asks:
        raise InputError(f"the method {chosen.name!r} takes no starting schedule; 'search' does")
    found = chosen.run(instance, objective, effort, whole("seed", seed, 0), start)
    return rechecked(instance, found, proof_of(instance, found, objective))
