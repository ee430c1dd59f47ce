"""From an ordering to a schedule."""

from collections.abc import Iterable

import numpy as np

from sdenv.errors import ScheduleError
from sdenv.instance import Instance, problem_of
from sdenv.kernels.classic.insertion import insert_orders
from sdenv.kernels.state import empty_plan
from sdenv.options import mode_of
from sdenv.schedule import Schedule, from_plan, order_numbers, permutation_faults

_ORDERS_PER_CALL = 100  # Ctrl-C is noticed only between compiled calls.


def construct(
    instance: Instance,
    ordering: Iterable[int],
    objective: str = "makespan",
    insertion: str = "full",
) -> Schedule:
    """Insert the orders in turn, each at the first place where the objective is least.

    `insertion="full"` tries every production position, and `"append"` only the last.
    """
    problem, mode = problem_of(instance), mode_of(objective, insertion)
    orders = order_numbers("the ordering", ordering)
    if faults := permutation_faults(instance, "the ordering", orders):
        raise ScheduleError(faults)
    plan, queue = empty_plan(problem.n), np.array(orders, np.int64)
    for start in range(0, problem.n, _ORDERS_PER_CALL):
        insert_orders(problem, plan, queue[start : start + _ORDERS_PER_CALL], mode, start == 0)
    return from_plan(instance, plan)
