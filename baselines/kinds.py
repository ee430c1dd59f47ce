"""The kinds of method, and how each becomes a schedule."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, overload

import gymnasium

from baselines.policies.agent import Agent
from baselines.rules import RULES, Rule
from baselines.user.agents import FunctionAgent
from baselines.user.formulas import FormulaAgent
from sdenv.construction import construct
from sdenv.episodes import Observation
from sdenv.episodes.config import EnvConfig
from sdenv.errors import InputError, brief, choose
from sdenv.instance import Instance, lent
from sdenv.model.feasibility import order_numbers
from sdenv.schedule import Schedule

Function = TypeVar("Function", bound=Callable[..., Any])
OFFERED = ("objective", "insertion", "rng", "seconds", "iterations", "samples", "start")
AGENTS: dict[str, Callable[..., Agent]] = {"policy": FunctionAgent, "formula": FormulaAgent}
_MARK = "sdenv_kind"


def solver(function: Function) -> Function:
    """Mark a function as a whole solver: from an instance to a `Schedule`."""
    return _marked(function, "solver", {})


@overload
def policy(function: Function) -> Function: ...
@overload
def policy(
    *, features: str = ..., matrices: bool = ..., max_orders: int | None = ..., batched: bool = ...
) -> Callable[[Function], Function]: ...
def policy(
    function: Any = None,
    *,
    features: str = "lookahead",
    matrices: bool = False,
    max_orders: int | None = None,
    batched: bool = False,
) -> Any:
    """Mark a function as a policy: from an observation to the next order, or a score for each.

    A `batched` one is given many episodes' observations at once, and answers for each. The other
    keywords are the environment's. An agent with a fixed input size needs `max_orders`.
    """
    options: dict[str, Any] = {"features": features, "matrices": matrices, "max_orders": max_orders}
    EnvConfig.of(n_orders=1, **options)
    mark = partial(_marked, kind="policy", options={**options, "batched": batched})
    return mark if function is None else mark(function)


def scoring(function: Function) -> Function:
    """Mark a function as a formula: from the remaining orders' features to a score for each.

    Its first argument has each feature by name, as an array. A second, if it has one, has the
    global features. The highest score goes next, and ties go to the lowest order number.
    """
    second = list(inspect.signature(function).parameters.values())[1:2]
    sees_state = any(
        p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD and p.name not in OFFERED
        for p in second
    )
    return _marked(
        function, "formula", {"sees_state": sees_state, "needs": {"features": "lookahead"}}
    )


def as_policy(rule: str | Rule, env: gymnasium.Env[Any, Any]) -> Callable[[Observation], int]:
    """A rule as a fixed policy for this environment, good for all its episodes."""
    order_by = rule if callable(rule) else RULES[choose("rule", rule, RULES)]
    inner: Any = env.unwrapped
    known, ordering = None, []

    def act(observation: Observation) -> int:
        nonlocal known, ordering
        if inner.instance is not known:
            known = inner.instance
            ordering = order_numbers("the ordering", order_by(lent(known)))
        return int(ordering[observation["mask"][ordering].argmax()])

    return act


def kind_of(function: Callable[..., Any]) -> tuple[str, dict[str, Any]]:
    if isinstance(function, partial) and not hasattr(function, _MARK):
        return kind_of(function.func)
    return getattr(function, _MARK, ("rule", {}))


def asked_for(function: Callable[..., Any]) -> dict[str, bool]:
    """Which of the offered arguments a function names, and whether it has a default for each."""
    parameters = list(inspect.signature(function).parameters.values())
    if not parameters:
        raise InputError("the function takes no argument; it needs an instance or an observation")
    named = [
        p
        for p in parameters[1 + kind_of(function)[1].get("sees_state", 0) :]
        if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    ]
    for parameter in named:
        if parameter.default is parameter.empty:
            choose("argument", parameter.name, OFFERED)
    bound = function.keywords if isinstance(function, partial) else {}
    return {
        p.name: p.default is not p.empty for p in named if p.name in OFFERED and p.name not in bound
    }


def agent_of(function: Callable[..., Any], arguments: dict[str, Any]) -> Agent | None:
    """None for a rule or a solver."""
    kind, options = kind_of(function)
    return AGENTS[kind](partial(function, **arguments), **options) if kind in AGENTS else None


def schedule_by(
    function: Callable[..., Any],
    arguments: dict[str, Any],
    instance: Instance,
    objective: str,
    insertion: str,
) -> Schedule:
    """A rule's or a solver's schedule, as given: the caller checks it against the instance."""
    if kind_of(function)[0] == "rule":
        ordering = function(instance, **arguments)
        if isinstance(ordering, Schedule):
            raise InputError(
                "a rule returns an ordering; for a Schedule, mark it @baselines.solver"
            )
        return construct(instance, ordering, objective, insertion)
    schedule = function(instance, **arguments)
    if not isinstance(schedule, Schedule):
        raise InputError(f"a solver must return an sdenv.Schedule, not {brief(schedule)}")
    return schedule


def _marked(function: Any, kind: str, options: dict[str, Any]) -> Any:
    if not inspect.isfunction(function):  # Bound methods and frozen objects take no attribute.
        name = getattr(function, "__name__", type(function).__name__)
        function = partial(function)
        function.__name__ = name
    setattr(function, _MARK, (kind, options))
    return function
