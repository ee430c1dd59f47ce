"""Checking a schedule's lists, in sentences that name each fault."""

import numbers
from collections import Counter
from collections.abc import Iterable, Mapping, Set
from typing import Any

from sdenv.errors import InputError, brief
from sdenv.instance import Instance, describe_order


def assignment_faults(
    what: str, given: list[int] | None, each: str, length: int, count: int
) -> list[str]:
    if given is not None and len(given) != length:
        return [
            f"{what}_of has {len(given)} entries; it needs one for each {each}, {length} in all"
        ]
    return [
        f"{what}_of[{index}] is {brief(one)}, but there are {count} {what}(s), numbered from 0"
        for index, one in enumerate(given or ())
        if not 0 <= one < count
    ]


def order_numbers(field: str, given: Any, whose: str = "an order") -> list[int]:
    """A list of Python ints."""
    orders = as_list(field, given)
    if set(map(type, orders)) <= {int}:
        return orders
    orders = [order.item() if getattr(order, "ndim", 1) == 0 else order for order in orders]
    for order in orders:
        if isinstance(order, bool) or not isinstance(order, numbers.Integral):
            raise InputError(f"{field} holds {brief(order)}, which is not {whose} number")
    return [int(order) for order in orders]


def permutation_faults(instance: Instance, where: str, orders: list[int]) -> list[str]:
    """What keeps `orders` from having each order exactly once."""
    everyone = range(instance.n_orders)
    if sorted(orders) == list(everyone):
        return []
    counts = Counter(orders)
    faults = [
        f"{brief(order)} in {where} is not an order (they are 0 to {everyone[-1]})"
        for order in counts
        if order not in everyone
    ]
    for order in everyone:
        if counts[order] != 1:
            fault = f"is {counts[order]} times in" if counts[order] else "is missing from"
            faults.append(f"{describe_order(instance, order)} {fault} {where}")
    return faults


def as_list(field: str, given: Any) -> list[Any]:
    if isinstance(given, list):
        return given.copy()
    if hasattr(given, "tolist"):  # NumPy, pandas, torch.
        given = given.tolist()
    if isinstance(given, str | bytes | Mapping | Set) or not isinstance(given, Iterable):
        raise InputError(f"{field} must be a list, not {brief(given)}")
    return list(given)
