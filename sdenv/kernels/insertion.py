"""The one way in to the insertion. The plan's type decides which kernel is compiled in."""

from collections.abc import Callable
from typing import Any

from sdenv.kernels.classic import insertion as classic_insertion
from sdenv.kernels.classic import plan as classic
from sdenv.kernels.jit import by_type, kernel, spliced
from sdenv.kernels.state import NODE, Draft, Plan
from sdenv.kernels.wide import insertion as wide_insertion
from sdenv.kernels.wide import plan as wide
from sdenv.kernels.wide.state import WidePlan
from sdenv.model.arrays import Array
from sdenv.model.options import Mode
from sdenv.model.problem import Problem

AnyPlan = Plan | WidePlan


def by_plan(for_classic: Callable[..., Any], for_wide: Callable[..., Any]) -> Callable[..., Any]:
    return by_type(WidePlan, for_wide, for_classic)


best_placement = by_plan(classic_insertion.best_placement, wide_insertion.best_placement)
clear = by_plan(classic.clear, wide.clear)
export = by_plan(classic.export, wide.export)
flowtime_of = by_plan(classic.flowtime_of, wide.flowtime_of)
load = by_plan(classic.load, wide.load)
place = by_plan(classic.place, wide.place)
value_of = by_plan(classic.value_of, wide.value_of)


@spliced
def insert(problem: Problem, plan: AnyPlan, node: int, mode: Mode) -> None:
    unsigned: Any = NODE(node)
    place(problem, plan, unsigned, best_placement(problem, plan, unsigned, mode), mode)


@kernel
def insert_orders(
    problem: Problem, plan: AnyPlan, orders: Array, mode: Mode, draft: Draft, scratch: Array
) -> int:
    """Insert orders (not nodes) one after another into a draft, and return its value."""
    load(problem, plan, draft, mode, scratch)
    for order in orders:
        insert(problem, plan, order + 1, mode)
    export(plan, draft)
    return value_of(plan, mode)
