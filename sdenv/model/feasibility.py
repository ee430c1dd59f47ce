"""Checking a schedule's lists, in sentences that name each fault."""

import numbers
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from functools import lru_cache
from itertools import chain
from typing import Any

from sdenv.errors import InputError, brief
from sdenv.model.data import InstanceData
from sdenv.model.labels import describe_order
from sdenv.model.ticks import plain


def route_faults(
    data: InstanceData, routes: list[list[int]], names: Sequence[str] | None
) -> list[str]:
    """List the orders that are not delivered exactly once, and the empty or overloaded routes."""
    if not data.delivers:
        return [f"routes is {brief(routes)}, but this instance has no delivery"] if routes else []
    problem = data.problem
    faults = permutation_faults("the routes", list(chain(*routes)), problem.n, names)
    sizes: Any = problem.size[1:].tolist()
    if faults:  # A number that is no order has its fault already, and takes no room.
        sizes = defaultdict(int, enumerate(sizes))
    for index, route in enumerate(routes):
        load = sum(map(sizes.__getitem__, route))
        if not route:
            faults.append(f"routes[{index}] is empty")
        elif load > problem.capacity:
            faults.append(
                f"routes[{index}] carries {plain(load / data.size_unit)}, "
                f"more than the capacity {plain(problem.capacity / data.size_unit)}"
            )
    return faults


def assignment_faults(
    what: str, given: list[int] | None, each: str, length: int, count: int
) -> list[str]:
    """Check that each of `length` orders or routes has one of `count` machines or vehicles."""
    if given is None:
        return []
    if len(given) != length:
        return [
            f"{what}_of has {len(given)} entries; it needs one for each {each}, {length} in all"
        ]
    return [
        f"{what}_of[{index}] is {brief(one)}, but there are {count} {what}(s), numbered from 0"
        for index, one in enumerate(given)
        if not 0 <= one < count
    ]


def permutation_faults(
    where: str, orders: list[int], n: int, names: Sequence[str] | None
) -> list[str]:
    """List what keeps `orders` from having each of the n orders exactly once."""
    if len(orders) == n and _all_orders(n) == set(orders):
        return []
    counts = Counter(orders)
    faults = [
        f"{brief(order)} in {where} is not an order (they are 0 to {n - 1})"
        for order in counts
        if order not in range(n)
    ]
    for order in range(n):
        if counts[order] != 1:
            fault = f"is {counts[order]} times in" if counts[order] else "is missing from"
            faults.append(f"{describe_order(order, names)} {fault} {where}")
    return faults


@lru_cache(16)
def _all_orders(n: int) -> frozenset[int]:
    return frozenset(range(n))


def order_numbers(field: str, given: Any, whose: str = "an order") -> list[int]:
    """Return a new list of Python's own ints, from any collection of whole numbers."""
    orders = as_list(field, given)
    if isinstance(given, range) or set(map(type, orders)) <= {int}:
        return orders
    orders = [order.item() if getattr(order, "ndim", 1) == 0 else order for order in orders]
    for order in orders:
        if isinstance(order, bool) or not isinstance(order, numbers.Integral):
            raise InputError(f"{field} holds {brief(order)}, which is not {whose} number")
    return [int(order) for order in orders]


def as_list(field: str, given: Any) -> list[Any]:
    if isinstance(given, list | range):
        return list(given)
    if hasattr(given, "tolist"):  # NumPy, pandas, torch.
        given = given.tolist()
    if isinstance(given, str | bytes | Mapping | Set) or not isinstance(given, Iterable):
        raise InputError(f"{field} must be a list, not {brief(given)}")
    return list(given)
