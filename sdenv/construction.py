"""From an ordering to a schedule."""

from collections.abc import Iterable

import numpy as np

from sdenv.errors import ScheduleError
from sdenv.instance import Instance, problem_of
from sdenv.kernels.insertion import insert_orders
from sdenv.kernels.plans import from_draft, plan_for, to_draft
from sdenv.kernels.state import empty_draft
from sdenv.model.feasibility import order_numbers, permutation_faults
from sdenv.model.options import mode_of
from sdenv.schedule import Schedule, check_start

_ORDERS_PER_CALL = 100  # Ctrl-C is noticed only between compiled calls.


def construct(
    instance: Instance,
    ordering: Iterable[int],
    objective: str = "makespan",
    insertion: str = "full",
    *,
    start: Schedule | None = None,
) -> Schedule:
    """Insert the orders in turn, each at the place where the objective is least.

    `insertion="full"` tries every production position, and `"append"` only the last. With a
    partial schedule as `start`, the ordering has the orders that it lacks.
    """
    problem = problem_of(instance)
    mode = mode_of(objective, insertion)
    orders = order_numbers("the ordering", ordering)
    if start is None:
        faults = permutation_faults("the ordering", orders, problem.n, instance.order_names)
        draft = empty_draft(problem.n)
    else:
        check_start(instance, start)
        where = "the start and the ordering"
        faults = permutation_faults(where, start.sequence + orders, problem.n, instance.order_names)
        draft = to_draft(start)
    if faults:
        raise ScheduleError(faults)

    plan = plan_for(instance, objective)
    queue = np.array(orders, np.int64)
    scratch = np.empty(problem.n + 1, np.int64)
    for first in range(0, len(orders) or 1, _ORDERS_PER_CALL):
        part = queue[first : first + _ORDERS_PER_CALL]
        value = insert_orders(problem, plan, part, mode, draft, scratch)
    return from_draft(instance, draft, **{objective: value})
