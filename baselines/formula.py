"""The eighth rule. `docs/rules.md` says why it works, and how it was found."""

from typing import Any

from baselines.kinds import scoring_by_shop


def _without_delivery(order: Any, state: Any, objective: str) -> Any:
    return _SHOPS_BY_OBJECTIVE[objective](order, state)


@scoring_by_shop(_without_delivery)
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


def _shop_makespan(order: Any, state: Any) -> Any:
    growing = (
        10 * order.mean_gap
        + 7.7 * order.processing
        + 3.3 * order.excess_replaced
        + 2.7 * order.slack_left
        + 1.8 * order.second_gap
        - 4.2 * order.critical_loss
    )
    return state.progress * growing + 0.9 * order.bottleneck_time - 0.9 * order.excess_in


def _shop_flowtime(order: Any, state: Any) -> Any:
    return (
        7.6 * order.urgency
        + 3.2 * order.position_rivals
        + 2.5 * order.second_gap
        + 2.2 * order.work_ahead
        - 10 * order.critical_loss
        - 7.2 * order.first_time
        - 5.4 * order.rise_z * state.progress
        - 2.3 * order.excess_in
    )


def _shop_tardiness(order: Any, state: Any) -> Any:
    return (
        state.progress * (4.7 * order.due_time + 2.2 * order.edd_lateness)
        + 10 * order.release_time
        + 8 * order.priority
        - 8.9 * order.due_rank
        - 3.1 * order.critical_loss
        - 1.2 * order.position_rivals
        - 0.2 * order.added_excess
    )


_SHOPS_BY_OBJECTIVE = {
    "makespan": _shop_makespan,
    "flowtime": _shop_flowtime,
    "tardiness": _shop_tardiness,
}
_BY_OBJECTIVE = {"makespan": _makespan, "flowtime": _flowtime, "tardiness": _tardiness}
