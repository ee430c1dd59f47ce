"""A rule as a formula over the named features."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from baselines.policies.agent import Agent
from sdenv.episodes import Observation
from sdenv.errors import InputError, choose
from sdenv.features import GLOBAL_FEATURES, ORDER_FEATURES
from sdenv.instance import Instance
from sdenv.kernels.state import Array
from sdenv.schedule import Schedule

_ORDER, _STATE = (
    {name: column for column, name in enumerate(table["wide"])}
    for table in (ORDER_FEATURES, GLOBAL_FEATURES)
)


class _NeedsWide(BaseException):
    """The formula names a feature that is computed on request. Its own `except` must not see it."""


class UnknownFeature(InputError, AttributeError):
    pass


class _Features:
    """Columns by name. The first axis of `values` is the column."""

    def __init__(self, kind: str, columns: dict[str, int], values: Array) -> None:
        self._kind, self._columns, self._values = kind, columns, values

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self).get("_columns", ()):
            try:
                choose(vars(self).get("_kind", ""), name, vars(self).get("_columns", ()))
            except InputError as error:
                raise UnknownFeature(error) from None
        if self._columns[name] >= len(self._values):
            raise _NeedsWide
        return self._values[self._columns[name]].copy()

    def __dir__(self) -> list[str]:
        return list(self._columns)


class FormulaAgent(Agent):
    """A formula is defined on one instance's remaining orders, and is tried on a stack of many.

    At each step one instance is worked out alone too. If that differs, as when the formula takes a
    mean, the batch fails, and its caller goes on one instance at a time.
    """

    def __init__(
        self, function: Callable[..., Any], sees_state: bool, needs: dict[str, str]
    ) -> None:
        self._function, self._sees_state, self._needs = function, sees_state, needs

    @property
    def options(self) -> dict[str, Any]:
        return self._needs

    def solve_all(
        self, instances: Sequence[Instance], *arguments: Any, **more: Any
    ) -> list[Schedule]:
        self._stacked = len(instances) > 1
        try:
            return super().solve_all(instances, *arguments, **more)
        except _NeedsWide:
            self._needs["features"] = "wide"
            return self.solve_all(instances, *arguments, **more)
        finally:
            self._stacked = False

    def respond(self, observation: Observation) -> Array:
        mask, state = observation["mask"] != 0, observation["global"]
        orders = observation["orders"][mask].reshape(len(mask), -1, observation["orders"].shape[2])
        if self._stacked:
            found, row = self._scores(orders, state[:, None]), orders.shape[1] % len(mask)
            if not np.array_equal(
                found[row], self._scores(orders[row], state[row]), equal_nan=True
            ):
                raise InputError("the formula's score of an order depends on the others")
        else:
            found = np.array(list(map(self._scores, orders, state)))
        scores = np.zeros(mask.shape)
        scores[mask] = found.ravel()
        return scores

    def _scores(self, orders: Array, state: Array) -> Array:
        given = [_Features("feature", _ORDER, np.moveaxis(orders, -1, 0))]
        if self._sees_state:
            given.append(_Features("global feature", _STATE, np.moveaxis(state, -1, 0)))
        with np.errstate(all="ignore"):  # A NaN is an error soon enough.
            scores = np.asarray(self._function(*given))
        try:
            return np.broadcast_to(
                scores.astype(np.float64, casting="same_kind"), orders.shape[:-1]
            )
        except (TypeError, ValueError):
            raise InputError(
                f"a formula gives a number for each of the {orders.shape[-2]} remaining orders, "
                f"not {scores.dtype} of shape {scores.shape}"
            ) from None
