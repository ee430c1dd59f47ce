"""A method as it is run: what it asks for, and how it travels to a worker."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from baselines.kinds import AGENTS, agent_of, asked_for, kind_of, schedule_by
from baselines.policies.agent import Agent
from baselines.user.objects import pickled
from baselines.user.scripts import Named
from sdenv.errors import InputError, positive, whole
from sdenv.formats.text import naming
from sdenv.instance import Instance, lent
from sdenv.model.options import OBJECTIVES, mode_of
from sdenv.schedule import Schedule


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

    The digest changes when its code or weights do. A user's Python object has none, since nothing
    can tell all that it depends on.
    """

    name: str
    digest: str | None
    load: Callable[[], Any]  # Gives the function or the agent.
    built_in: str | None = None

    @cached_property
    def function(self) -> Callable[..., Any]:
        return self.load()

    @cached_property
    def asks(self) -> dict[str, bool]:
        with naming(self.name):
            return {} if isinstance(self.function, Agent) else asked_for(self.function)

    @cached_property
    def kind(self) -> str:
        """`rule`, `solver`, or `policy` for all that step an environment."""
        kind = "policy" if isinstance(self.function, Agent) else kind_of(self.function)[0]
        return "policy" if kind in AGENTS else kind

    def is_random(self, effort: Effort) -> bool:
        sampled = effort.samples not in (None, 1)
        if self.kind == "policy":
            return sampled or "rng" in self.asks
        return "rng" in self.asks and (sampled or self.built_in not in ("learned", "generalist"))

    def batched(self, objective: str, effort: Effort) -> Agent | None:
        """Its agent, if that takes many instances at once. Random draws belong to one instance."""
        if self.kind != "policy" or self.is_random(effort):
            return None
        agent = self._agent(self._arguments(objective, effort, None, None))
        return agent if agent and agent.batched else None

    def run(
        self,
        instance: Instance,
        objective: str,
        effort: Effort,
        seed: int,
        start: Schedule | None = None,
    ) -> Schedule:
        rng = None
        if "rng" in self.asks or self.is_random(effort):
            identity = [seed, int(instance.fingerprint, 16), OBJECTIVES.index(objective)]
            rng = np.random.default_rng(identity)
        arguments = self._arguments(objective, effort, start, rng)
        if agent := self._agent(arguments):
            samples = 1 if "samples" in self.asks else effort.samples or 1
            return agent.solve(instance, objective, effort.insertion, samples, rng)
        own = instance if self.built_in else lent(instance)
        return schedule_by(self.function, arguments, own, objective, effort.insertion)

    def _agent(self, arguments: dict[str, Any]) -> Agent | None:
        function = self.function
        return function if isinstance(function, Agent) else agent_of(function, arguments)

    def _arguments(
        self, objective: str, effort: Effort, start: Schedule | None, rng: Any
    ) -> dict[str, Any]:
        if isinstance(getattr(self.load, "__self__", None), Named):
            self.load()  # Puts its own helpers in place.
        offered = {**vars(effort), "objective": objective, "start": start, "rng": rng}
        for name, usual in ("seconds", 1.0), ("samples", 1):
            if not self.asks.get(name, True):
                offered[name] = offered[name] or usual
        return {
            name: offered[name]
            for name, has_default in self.asks.items()
            if offered[name] is not None or not has_default
        }

    def __reduce__(self) -> tuple[Any, ...]:
        return Method, (self.name, self.digest, self.load, self.built_in)


class Given:
    """Loads a Python object. In a worker it is unpickled late, where a failure is its run's."""

    def __init__(self, thing: Any, name: str, data: bytes | None = None) -> None:
        self._thing, self._name, self._data = thing, name, data

    def __call__(self) -> Any:
        return pickle.loads(self._data or b"") if self._thing is None else self._thing

    def __reduce__(self) -> tuple[Any, ...]:
        self._data = self._data or pickled(self._thing, self._name)
        return Given, (None, self._name, self._data)
