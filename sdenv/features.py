"""The names of the observation's columns. `docs/features.md` defines each."""

_OWN = (
    "processing",
    "size",
    "relative_size",
    "plant_travel",
    "plant_offset",
    "setup_placed",
    "setup_unplaced",
    "setup_last",
    "setup_mean",
    "setup_pull",
    "travel_placed",
    "travel_unplaced",
    "travel_last",
    "travel_mean",
    "travel_pull",
)
_LOOKAHEAD = (
    "rise",
    "rise_over_least",
    "rise_z",
    "added_setup",
    "added_setup_z",
    "added_machine",
    "setup_regret",
    "replaced_setup",
    "added_travel",
    "added_travel_z",
    "added_vehicle",
    "travel_regret",
    "route_regret",
    "replaced_travel",
    "position",
    "at_end",
    "route",
    "stop",
    "opens_route",
    "route_load",
    "room_left",
    "made_early",
    "dwell",
    "route_delay",
    "route_wait",
    "route_slack",
    "machine_slack",
    "route_rivals",
    "position_rivals",
    "beside_last",
    "route_of_last",
)
_STATE = (
    "progress",
    "machine_load",
    "vehicle_load",
    "machine_pace",
    "vehicle_pace",
    "value_pace",
    "mean_load",
    "free_room",
    "route_share",
    "mean_size",
    "remaining_size",
    "processing_share",
    "setup_weight",
    "travel_weight",
    "plant_weight",
)
_CANDIDATES = ("least_rise", "mean_rise", "rise_spread", "opening_share")

_WIDE = (
    *("priority", "urgency", "service", "first_setup"),
    *("release_time", "earliest_time", "due_time", "release_rank", "due_rank"),
    *("release_slack", "window_slack", "due_slack", "own_rise", "machine_excess", "vehicle_excess"),
    *("setup_skew", "travel_skew", "plant_skew", "setup_into", "travel_into"),
    *("price", "excess_onward", "excess_inward"),
    *("excess_in", "excess_out", "excess_replaced", "added_excess"),
)
_FLEET = (
    *("machines", "vehicles", "machine_spread", "vehicle_spread", "late_share"),
    *("mean_release", "mean_earliest", "mean_due", "setup_asymmetry", "travel_asymmetry"),
    "machine_need",
)

_FLOW = (
    *("time_spread", "time_skew", "time_slope"),
    *("first_time", "last_time", "bottleneck_time", "longest_time", "critical_time"),
    *("net_rise", "second_gap", "mean_gap", "close_positions", "close_share"),
    *("idle_before", "lost_time", "critical_loss", "longest_delay", "slack_left", "work_ahead"),
    *("edd_lateness", "due_turn"),
)
_SHOP = (
    *("stages", "depth", "depth_left", "delivers"),
    *("bottleneck_place", "bottleneck_excess", "work_imbalance"),
    *("most_edd_lateness", "edd_late_share"),
)

# Each set begins with the one before it.
ORDER_FEATURES = {
    "basic": _OWN,
    "lookahead": _OWN + _LOOKAHEAD,
    "wide": _OWN + _LOOKAHEAD + _WIDE,
    "flow": _OWN + _LOOKAHEAD + _WIDE + _FLOW,
}
GLOBAL_FEATURES = {
    "basic": _STATE,
    "lookahead": _STATE + _CANDIDATES,
    "wide": _STATE + _CANDIDATES + _FLEET,
    "flow": _STATE + _CANDIDATES + _FLEET + _SHOP,
}


def column_counts(features: str) -> tuple[int, int]:
    """Count the columns of an order's row, and those of the global row."""
    return len(ORDER_FEATURES[features]), len(GLOBAL_FEATURES[features])
