"""From an ordering to a schedule."""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sdenv.errors import ScheduleError
from sdenv.instance import Instance, problem_kind, problem_of
from sdenv.kernels.insertion import AnyPlan, insert_orders
from sdenv.kernels.jit import unchecked
from sdenv.kernels.plans import from_draft, plan_for, to_draft
from sdenv.kernels.state import Draft, empty_draft
from sdenv.model.arrays import Array
from sdenv.model.feasibility import order_numbers, permutation_faults
from sdenv.model.options import mode_of
from sdenv.model.traits import ProblemKind
from sdenv.schedule import Schedule, check_start

_ORDERS_PER_CALL = 100  # Ctrl-C is noticed only between compiled calls.
_insert_orders = unchecked(insert_orders, lambda problem, plan, *_: type(plan))


class _Workspace(NamedTuple):
    """The arrays that a construction works in."""

    n: int
    plan: AnyPlan
    draft: Draft
    scratch: Array


# A classic plan holds nothing of its instance, so its workspace serves the next construction too.
_spare = deque[_Workspace](maxlen=1)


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
    else:
        check_start(instance, start)
        where = "the start and the ordering"
        faults = permutation_faults(where, start.sequence + orders, problem.n, instance.order_names)
    if faults:
        raise ScheduleError(faults)

    is_classic = problem_kind(instance, objective) == ProblemKind.CLASSIC
    workspace = _take_spare(problem.n) if is_classic else None
    workspace = workspace or _new_workspace(instance, objective)
    draft = workspace.draft if start is None else to_draft(start)
    workspace.draft.length.fill(0)
    queue = np.fromiter(orders, np.int64, len(orders))
    for first in range(0, len(orders) or 1, _ORDERS_PER_CALL):
        part = queue[first : first + _ORDERS_PER_CALL]
        value = _insert_orders(problem, workspace.plan, part, mode, draft, workspace.scratch)
    schedule = from_draft(instance, draft, {objective: value})
    if is_classic:
        _spare.append(workspace)
    return schedule


def _new_workspace(instance: Instance, objective: str) -> _Workspace:
    n = instance.n_orders
    return _Workspace(n, plan_for(instance, objective), empty_draft(n), np.empty(n + 1, np.int64))


def _take_spare(n: int) -> _Workspace | None:
    """Take the last workspace if it fits. Nobody else can then use it, in whatever thread."""
    try:
        workspace = _spare.pop()
    except IndexError:
        return None
    return workspace if workspace.n == n else None
