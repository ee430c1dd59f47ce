"""A rule as a formula over the named features.

A formula is defined on one instance's remaining orders. For speed, many instances are played side
by side, and the formula is called once a step on stacks of their features. If it does more than
arithmetic on each number, it is called for each instance in turn. If it then proves to remember
earlier calls, each instance is played from start to end before the next.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from baselines.policies.agent import Agent
from baselines.user.stacks import Stack, Usage, unstacked
from sdenv.episodes import Observation
from sdenv.errors import InputError, choose
from sdenv.features import GLOBAL_FEATURES, ORDER_FEATURES
from sdenv.instance import Instance
from sdenv.model.arrays import Array
from sdenv.schedule import Schedule

_FEATURE_SETS = list(ORDER_FEATURES)  # Smallest first. Each begins with the one before it.


class UnknownFeature(InputError, AttributeError):
    """A formula names a feature that does not exist."""


class MissingFeature(InputError):
    """A formula names a feature that the observation lacks, since it is in a larger set."""


class _Columns:
    """Where each feature is in the observation, and the smallest feature set that has it."""

    def __init__(self, kind: str, sets: Mapping[str, Sequence[str]], per_order: bool) -> None:
        self.kind = kind
        self.per_order = per_order
        self.column_of: dict[str, int] = {}
        self.set_of: dict[str, str] = {}
        for feature_set, names in sets.items():
            for column, name in enumerate(names):
                self.column_of[name] = column
                self.set_of.setdefault(name, feature_set)


_ORDER_COLUMNS = _Columns("feature", ORDER_FEATURES, per_order=True)
_GLOBAL_COLUMNS = _Columns("global feature", GLOBAL_FEATURES, per_order=False)


class _Features:
    """A formula's argument: the columns of `values` by name, as stacks if there is a `usage`.

    The set of a feature that `values` lacks is added to `missing`.
    """

    def __init__(
        self, columns: _Columns, values: Array, missing: list[str], usage: Usage | None
    ) -> None:
        self._columns = columns
        self._values = values
        self._missing = missing
        self._usage = usage

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # `copy` looks for such names before `__init__` has run.
            raise AttributeError(name)
        columns = self._columns
        if name not in columns.column_of:
            try:
                choose(columns.kind, name, columns.column_of)
            except InputError as error:
                raise UnknownFeature(error) from None
        column = columns.column_of[name]
        if column >= self._values.shape[-1]:
            self._missing.append(columns.set_of[name])
            raise MissingFeature(f"{name} needs features={columns.set_of[name]!r}")
        if self._values.ndim == 1:  # One instance's global features, each a number.
            return self._values[column]
        values = self._values[..., column].copy()  # The formula may change it.
        if self._usage is None:
            return values
        return Stack(values, columns.per_order, self._usage)

    def __dir__(self) -> list[str]:
        return list(self._columns.column_of)


class FormulaAgent(Agent):
    """A function marked `@scoring`, with the arguments that it asks for already bound.

    `needs` holds the environment's options. Its feature set grows when the formula names a feature
    outside it, and the episodes then start again. The function's later agents share it.
    """

    def __init__(
        self, function: Callable[..., Any], sees_state: bool, needs: dict[str, str]
    ) -> None:
        self._function = function
        self._sees_state = sees_state
        self._needs = needs
        self._usage = Usage()

    @property
    def options(self) -> dict[str, Any]:
        return self._needs

    def solve(
        self,
        instance: Instance,
        objective: str | None = None,
        insertion: str | None = None,
        samples: int = 1,
        rng: np.random.Generator | None = None,
    ) -> Schedule:
        """Solve as any agent does. A run that had to start again repeats its random draws."""
        rng = rng or np.random.default_rng(0)
        first_state = rng.bit_generator.state
        while True:
            features = self._needs["features"]
            try:
                schedule = super().solve(instance, objective, insertion, samples, rng)
                if self._needs["features"] == features:
                    return schedule
            except MissingFeature:
                if self._needs["features"] == features:
                    raise
            rng.bit_generator.state = first_state

    def solve_all(
        self, instances: Sequence[Instance], *arguments: Any, **options: Any
    ) -> list[Schedule]:
        """Make a greedy pass on each instance, with the result that it would have alone."""
        solve_all = super().solve_all

        def together(some: Sequence[Instance]) -> list[Schedule]:
            while True:
                features = self._needs["features"]
                try:
                    return solve_all(some, *arguments, **options)
                except MissingFeature:
                    if self._needs["features"] == features:
                        raise

        def alone(instance: Instance) -> Schedule:
            return together([instance])[0]

        if len(instances) <= 1:
            return together(instances)
        try:
            schedules = together(instances)
        except Exception:  # Alone, the formula either works or fails through its own fault.
            return [alone(instance) for instance in instances]
        # Calls for different instances took turns, which misleads a formula that has a memory.
        if not self._usage.elementwise and alone(instances[-1]) != schedules[-1]:
            return [alone(instance) for instance in instances]
        return schedules

    def respond(self, observation: Observation) -> Array:
        mask = observation["mask"] != 0
        orders = observation["orders"]
        state = observation["global"]
        scores = np.zeros(mask.shape)
        stacked = self._stacked_scores(orders, state, mask)
        if stacked is not None:
            scores[mask] = stacked.ravel()
            return scores
        for row, remaining in enumerate(mask):
            own = orders[row][remaining]
            answer = self._call(own, state[row], usage=None)
            scores[row][remaining] = _as_scores(answer, own.shape[:-1])
        return scores

    def _stacked_scores(self, orders: Array, state: Array, mask: Array) -> Array | None:
        """Score all episodes in one call, or return None if that could change the answer."""
        if len(mask) == 1 or not self._usage.elementwise:
            return None
        counts = mask.sum(1)
        if (counts != counts[0]).any():
            self._usage.elementwise = False
            return None
        remaining = orders[mask].reshape(len(mask), counts[0], -1)
        try:
            answer = self._call(remaining, state[:, None], self._usage)
            scores = _as_scores(unstacked(answer), remaining.shape[:-1])
        except MissingFeature:
            raise
        except Exception:
            self._usage.elementwise = False
            return None
        return scores if self._usage.elementwise else None

    def _call(self, orders: Array, state: Array, usage: Usage | None) -> Any:
        """Call the formula. If it missed a feature, that counts, whatever it did about it."""
        missing: list[str] = []
        arguments = [_Features(_ORDER_COLUMNS, orders, missing, usage)]
        if self._sees_state:
            arguments.append(_Features(_GLOBAL_COLUMNS, state, missing, usage))
        answer = None
        try:
            with np.errstate(all="ignore"):  # A NaN is an error soon enough.
                answer = self._function(*arguments)
        except Exception:
            if not missing:
                raise
        if missing:
            largest = max(self._needs["features"], *missing, key=_FEATURE_SETS.index)
            self._needs["features"] = largest
            raise MissingFeature(f"the formula needs observations with features={largest!r}")
        return answer


def _as_scores(answer: Any, shape: tuple[int, ...]) -> Array:
    """Check a formula's answer, and spread a single number over all remaining orders."""
    scores = np.asarray(answer)
    try:
        return np.broadcast_to(scores.astype(np.float64, casting="same_kind"), shape)
    except (TypeError, ValueError):
        raise InputError(
            f"a formula gives a number for each of the {shape[-1]} remaining orders, "
            f"not {scores.dtype} of shape {scores.shape}"
        ) from None


class FormulasByShop(Agent):
    """Two formulas as one method: the second is for the instances that have no delivery."""

    def __init__(
        self, function: partial[Any], without_delivery: Callable[..., Any], **options: Any
    ) -> None:
        second = partial(without_delivery, **function.keywords)
        self._with_delivery = FormulaAgent(function, **options)
        self._without_delivery = FormulaAgent(second, True, {"features": "flow"})

    def solve(self, instance: Instance, *arguments: Any, **options: Any) -> Schedule:
        agent = self._with_delivery if instance.delivers else self._without_delivery
        return agent.solve(instance, *arguments, **options)

    def solve_all(
        self, instances: Sequence[Instance], *arguments: Any, **options: Any
    ) -> list[Schedule]:
        found = {}
        for delivers, agent in (True, self._with_delivery), (False, self._without_delivery):
            own = [instance for instance in instances if instance.delivers == delivers]
            found[delivers] = iter(agent.solve_all(own, *arguments, **options))
        return [next(found[instance.delivers]) for instance in instances]
