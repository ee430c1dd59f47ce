"""Stand-ins that let a formula, written for one instance, score many instances in one call."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from sdenv.model.arrays import Array

# Functions that treat each number by itself, when they are given so many arguments.
_ELEMENTWISE = {np.where: 3, np.clip: 3, np.zeros_like: 1, np.ones_like: 1, np.nan_to_num: 1}


@dataclass
class Usage:
    """Whether a formula has done nothing with its stacks but arithmetic on each number.

    A formula may catch any exception, so only this record tells whether its answer can be used.
    """

    elementwise: bool = True


class Stack(NDArrayOperatorsMixin):
    """One feature of many instances. Any use that could mix instances is recorded and refused."""

    def __init__(self, values: Array, per_order: bool, usage: Usage) -> None:
        self._values = values
        self._per_order = per_order  # Otherwise it stands for one number of each instance.
        self._usage = usage

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> "Stack":
        if method != "__call__" or ufunc.signature or ufunc.nout != 1 or options.keys() - {"out"}:
            self._refuse()
        if not options:
            return self._apply(ufunc, inputs)
        # `+=` changes an array in place but not a number, so only a stack of arrays can follow it.
        (target,) = options["out"]
        if type(target) is not Stack or not target._per_order:
            self._refuse()
        return self._apply(ufunc, (*inputs, target))

    def __array_function__(self, function: Any, kinds: Any, inputs: Any, options: Any) -> "Stack":
        if _ELEMENTWISE.get(function) != len(inputs) or options:
            self._refuse()
        return self._apply(function, inputs)

    def _apply(self, function: Callable[..., Array], operands: tuple[Any, ...]) -> "Stack":
        try:
            values = function(*map(unstacked, operands))
        except Exception:  # It may have failed for one instance only.
            self._refuse()
        per_order = any(type(operand) is Stack and operand._per_order for operand in operands)
        return Stack(values, per_order, self._usage)

    def _refuse(self, *arguments: Any, **options: Any) -> NoReturn:
        self._usage.elementwise = False
        raise TypeError("a stack of instances allows only arithmetic on each number")

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """`isinstance` asks for this, and its answer would not be that for an array or a number."""
        self._usage.elementwise = False
        return Stack

    # All else that an array or a number can do.
    __array__ = __getattr__ = __reduce_ex__ = __hash__ = _refuse
    __len__ = __iter__ = __reversed__ = __contains__ = __getitem__ = __setitem__ = _refuse
    __bool__ = __int__ = __index__ = __float__ = __complex__ = __round__ = __trunc__ = _refuse
    __repr__ = __str__ = __format__ = _refuse


def unstacked(operand: Any) -> Any:
    """Return a stack's values, or a single number as it is."""
    if type(operand) is Stack:
        return operand._values
    if np.ndim(operand) > 0:
        raise TypeError("an array of the formula's own belongs to one instance")
    return operand
