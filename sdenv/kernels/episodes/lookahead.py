"""The features that say what inserting each order now would do; see `docs/environment.md`."""

import math
from typing import Any

from sdenv.kernels.episodes.basic_features import TINY, squash
from sdenv.kernels.episodes.batch import View
from sdenv.kernels.episodes.flow_features import describe_flow_trial
from sdenv.kernels.episodes.kept_offers import recall_offers, refresh_offers
from sdenv.kernels.episodes.readings import Landing, Loads, delivers, landing_of, route_entries
from sdenv.kernels.episodes.wide_features import describe_trial
from sdenv.kernels.insertion import AnyPlan, best_placement, value_of
from sdenv.kernels.jit import inlined, spliced
from sdenv.kernels.state import NEVER, NEW_ROUTE, Placement
from sdenv.model.options import Mode
from sdenv.model.problem import Problem


@inlined
def _locate_placed(plan: AnyPlan, view: View) -> None:
    totals = plan.totals[0]
    for index in range(totals.placed + totals.machines):
        view.notes[plan.slots[index].node].slot = index
        view.tallies[index].position_count = 0
    for index in range(totals.routes + totals.vehicles):
        route = plan.routes[index]
        view.tallies[index].route_size = 0
        for stop in plan.stops[route.first + 1 : route.first + route.count + 1]:
            view.notes[stop.node].route = index


@inlined
def _describe_production(
    problem: Problem, view: View, node: int, at: Placement, landing: Landing
) -> None:
    episode, row = view.episode, view.rows[node - 1]
    view.notes[node].setup = added = at.shift - problem.processing[node]
    row.added_setup = squash(added, 2 * episode.setup_unit)
    row.added_machine = squash(at.shift, episode.line_pace)
    row.setup_regret = squash(at.shift - landing.least_shift, 2 * episode.setup_unit)
    row.replaced_setup = squash(landing.replaced_setup, 2 * episode.setup_unit)
    row.position = landing.position / max(1, landing.orders)
    row.at_end = landing.position == landing.orders
    row.beside_last = episode.last > 0 and 0 <= view.notes[episode.last].slot - at.position <= 1


@inlined
def _describe_delivery(
    problem: Problem, plan: AnyPlan, view: View, node: int, at: Placement
) -> None:
    episode, row, count = view.episode, view.rows[node - 1], route_entries(plan)
    route, opens, unit = plan.routes[at.route], at.stop == NEW_ROUTE, 2 * episode.travel_unit
    least, second = problem.travel[0, node] + problem.travel[node, 0], NEVER
    for offer in plan.offers[:count]:
        least, second = min(least, offer.detour), min(second, max(least, offer.detour))
    carried = problem.size[node] + (0 if opens else route.load)
    view.notes[node].travel = at.detour
    row.added_travel, row.added_vehicle = squash(at.detour, unit), squash(at.detour, episode.pace)
    row.travel_regret = squash(at.detour - least, unit)
    row.route_regret = squash(second - least, 2 * episode.pace)
    row.replaced_travel = 0 if opens else squash(plan.stops[route.first + at.stop + 1].leg, unit)
    row.stop = 0 if opens else at.stop / route.count
    row.opens_route = opens
    row.route_load = carried / (problem.capacity + TINY)
    row.room_left = squash(problem.capacity - carried, episode.mean_size)
    row.route_of_last = (
        not opens and episode.last > 0 and view.notes[episode.last].route == at.route
    )


@inlined
def _describe_timing(view: View, node: int, opens: bool, landing: Landing, after: int) -> None:
    """`after` is the latest that the route could leave without raising the makespan."""
    row, unit = view.rows[node - 1], 2 * view.episode.pace
    planned = landing.free if opens else landing.departure
    row.route = landing.route / max(1, landing.routes - 1 + opens)
    row.made_early = squash(landing.route - landing.segment, 1.0)
    row.dwell = squash(max(0, planned - landing.completion), 2 * unit)
    row.route_delay = squash(max(0, landing.completion - planned), unit)
    row.route_wait = squash(landing.departure - landing.free, unit)
    row.route_slack = squash(after - landing.departure, unit)
    row.machine_slack = squash(landing.machine_slack, unit)


@inlined
def _deviation(total: float, squares: float, count: int) -> float:
    return math.sqrt(max(0.0, squares / count - (total / count) ** 2))


@inlined
def _compare_candidates(problem: Problem, plan: AnyPlan, view: View, unit: float) -> None:
    count, least, opening = len(view.waiting), math.inf, 0
    rise = setup = travel = rise_squares = setup_squares = travel_squares = 0.0
    # Measured from one candidate, so that equal values give a deviation of exactly zero.
    origin = view.notes[view.waiting[0]]
    for node in view.waiting:
        note = view.notes[node]
        least, opening = min(least, note.rise), opening + (note.route == NEW_ROUTE)
        rise += note.rise - origin.rise
        setup += note.setup - origin.setup
        travel += note.travel - origin.travel
        rise_squares += (note.rise - origin.rise) ** 2
        setup_squares += (note.setup - origin.setup) ** 2
        travel_squares += (note.travel - origin.travel) ** 2
    rise_spread = _deviation(rise, rise_squares, count)
    setup_spread = _deviation(setup, setup_squares, count)
    travel_spread = _deviation(travel, travel_squares, count)

    for node in view.waiting:
        note, row = view.notes[node], view.rows[node - 1]
        row.rise, row.rise_over_least = squash(note.rise, unit), squash(note.rise - least, unit)
        row.rise_z = squash(note.rise - origin.rise - rise / count, rise_spread)
        row.added_setup_z = squash(note.setup - origin.setup - setup / count, setup_spread)
        row.added_travel_z = squash(note.travel - origin.travel - travel / count, travel_spread)
        row.position_rivals = squash(view.tallies[note.position].position_count - 1, 2.0)
        row.route_rivals = 0
        if note.route != NEW_ROUTE:
            rivals = view.tallies[note.route].route_size - problem.size[node]
            row.route_rivals = squash(rivals, problem.capacity - plan.routes[note.route].load)
    state = view.state
    state.least_rise, state.rise_spread = squash(least, unit), squash(rise_spread, unit)
    state.mean_rise, state.opening_share = squash(origin.rise + rise / count, unit), opening / count
    if not delivers(plan):
        state.opening_share = 0


@spliced
def look_ahead(
    sight: Any, problem: Problem, plan: AnyPlan, view: View, mode: Mode, loads: Loads
) -> None:
    if len(view.waiting) == 0:
        state = view.state
        state.least_rise = state.rise_spread = state.mean_rise = state.opening_share = 0
        return
    _locate_placed(plan, view)
    delayed = (plan.totals[0].placed + 1) * view.episode.mean_priority if mode.summed else 1
    unit = view.episode.pace * delayed
    refresh_offers(problem, plan, view, mode)
    for node in view.waiting:
        recall_offers(plan, view, node)
        at = best_placement(problem, plan, node, mode)
        note = view.notes[node]
        note.rise, note.position = at.value - value_of(plan, mode), at.position
        note.route = NEW_ROUTE if at.stop == NEW_ROUTE else at.route
        view.tallies[at.position].position_count += 1
        view.tallies[at.route].route_size += 0 if at.stop == NEW_ROUTE else problem.size[node]
        landing, after = (
            landing_of(problem, plan, node, at),
            loads.makespan - plan.routes[at.route].tail,
        )
        _describe_production(problem, view, node, at, landing)
        if delivers(plan):
            _describe_delivery(problem, plan, view, node, at)
            _describe_timing(view, node, at.stop == NEW_ROUTE, landing, after)
        else:
            note.travel = 0
        describe_flow_trial(problem, plan, view, node, at, mode, unit)
        describe_trial(sight, problem, plan, view, node, at, landing, mode, loads, unit)
    plan.totals[0].offers_known = False
    _compare_candidates(problem, plan, view, unit)
