"""The eighth rule. `examples/find_formula.py` found it, and `docs/rules.md` says why it works."""

from typing import Any

from baselines.kinds import scoring


@scoring
def formula(order: Any, state: Any, objective: str) -> Any:
    """Next, the order with the highest weighted sum of eight terms."""
    return _BY_OBJECTIVE[objective](order, state)


def _makespan(order: Any, state: Any) -> Any:
    return (
        5.5 * order.plant_offset
        + 8 * order.setup_mean
        + 8.5 * order.route_regret
        + 10 * order.position_rivals * state.free_room
        - 6.5 * order.route_of_last
        - 5.5 * order.rise_over_least
        - 5.5 * order.rise_over_least * state.plant_weight
        - 7.5 * order.route_load * state.plant_weight
    )


def _flowtime(order: Any, state: Any) -> Any:
    return (
        2 * order.plant_offset
        + 1.5 * order.setup_pull
        - 10 * order.rise_over_least
        - 9.5 * order.route_of_last
        - 7 * order.route_load
        - 2.5 * order.added_vehicle
        - 2 * order.setup_unplaced
        - 2 * order.route
    )


def _tardiness(order: Any, state: Any) -> Any:
    return (
        8 * order.priority
        + 0.5 * order.plant_offset
        + 0.5 * order.opens_route
        - 10 * order.due_time
        - 2.5 * order.rise_over_least
        - 2 * order.added_machine
        - 1.5 * order.size
        - order.added_vehicle
    )


_BY_OBJECTIVE = {"makespan": _makespan, "flowtime": _flowtime, "tardiness": _tardiness}
