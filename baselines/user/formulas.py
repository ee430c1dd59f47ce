"""A rule as a formula over the named features."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from baselines.policies.agent import Agent
from sdenv.episodes import Observation
from sdenv.errors import InputError, choose
from sdenv.features import GLOBAL_FEATURES, ORDER_FEATURES
from sdenv.instance import Instance
from sdenv.model.arrays import Array
from sdenv.schedule import Schedule

_ORDER, _STATE = (
    {name: column for column, name in enumerate(table["wide"])}
    for table in (ORDER_FEATURES, GLOBAL_FEATURES)
)

_ELEMENTWISE = {np.where: 3, np.clip: 3, np.zeros_like: 1, np.ones_like: 1, np.nan_to_num: 1}


class _NeedsWide(BaseException):
    """The formula names a feature that is computed on request. Its own `except` must not see it."""


class _NotElementwise(BaseException):
    """What the formula does with a stack could mix instances."""


class _Stack(NDArrayOperatorsMixin):
    """A feature of many instances, which allows only what treats each number by itself."""

    def __init__(self, values: Array) -> None:
        self.values = values

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> "_Stack":
        if method != "__call__" or ufunc.signature or ufunc.nout != 1 or options.keys() - {"out"}:
            raise _NotElementwise
        if options:  # As `+=` gives.
            options["out"] = tuple(map(_unstacked, options["out"]))
        return _Stack(ufunc(*map(_unstacked, inputs), **options))

    def __array_function__(self, function: Any, kinds: Any, inputs: Any, options: Any) -> "_Stack":
        if _ELEMENTWISE.get(function) != len(inputs) or options:
            raise _NotElementwise
        return _Stack(function(*map(_unstacked, inputs)))

    def _refuse(self, *arguments: Any, **options: Any) -> Any:
        raise _NotElementwise

    __array__ = __bool__ = __float__ = __len__ = __iter__ = __getitem__ = __getattr__ = _refuse


def _unstacked(operand: Any) -> Any:
    if not isinstance(operand, _Stack) and np.ndim(operand):
        raise _NotElementwise
    return operand.values if isinstance(operand, _Stack) else operand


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
        column = self._values[self._columns[name]].copy()
        return _Stack(column) if self._values.ndim == 3 else column

    def __dir__(self) -> list[str]:
        return list(self._columns)


class FormulaAgent(Agent):
    """A formula is defined on one instance's remaining orders, and is tried on a stack of many."""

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
        try:
            return super().solve_all(instances, *arguments, **more)
        except _NeedsWide:
            self._needs["features"] = "wide"
            return self.solve_all(instances, *arguments, **more)

    def respond(self, observation: Observation) -> Array:
        mask, state = observation["mask"] != 0, observation["global"]
        orders = observation["orders"][mask].reshape(len(mask), -1, observation["orders"].shape[2])
        try:
            found = self._scores(orders, state[:, None]) if len(mask) > 1 else None
        except (_NotElementwise, Exception):  # One at a time it works, or fails in plain terms.
            found = None
        if found is None:
            found = np.array(list(map(self._scores, orders, state)))
        scores = np.zeros(mask.shape)
        scores[mask] = found.ravel()
        return scores

    def _scores(self, orders: Array, state: Array) -> Array:
        given = [_Features("feature", _ORDER, np.moveaxis(orders, -1, 0))]
        if self._sees_state:
            given.append(_Features("global feature", _STATE, np.moveaxis(state, -1, 0)))
        with np.errstate(all="ignore"):  # A NaN is an error soon enough.
            answer = self._function(*given)
        scores = np.asarray(_unstacked(answer) if orders.ndim == 3 else answer)
        try:
            return np.broadcast_to(
                scores.astype(np.float64, casting="same_kind"), orders.shape[:-1]
            )
        except (TypeError, ValueError):
            raise InputError(
                f"a formula gives a number for each of the {orders.shape[-2]} remaining orders, "
                f"not {scores.dtype} of shape {scores.shape}"
            ) from None
