"""Finding the best candidate: bounding every position, and pricing the few that can win."""

from typing import NamedTuple

from sdenv.kernels.flow.state import WideOrFlow
from sdenv.kernels.jit import at, inlined, shared
from sdenv.kernels.state import NEVER, NEW_ROUTE, Placement
from sdenv.kernels.wide.delivery import delivered, entry_count, slope_before, time_routes
from sdenv.kernels.wide.pricing import (
    FIELD,
    OPENS,
    POSITION,
    Order,
    beats,
    best_makespan,
    best_summed,
    own_cost,
)
from sdenv.kernels.wide.production import HOPELESS, MOVED
from sdenv.kernels.wide.shop import list_gaps, production_bound, shift_ready
from sdenv.kernels.wide.state import Candidate, Fleet
from sdenv.model.arrays import Record
from sdenv.model.limits import MAX_TICKS
from sdenv.model.options import Mode
from sdenv.model.problem import Problem

_NO_LIMIT = NEVER >> 1


class Least(NamedTuple):
    """Minima over all ways to deliver the order, with slopes taken at the present plan."""

    detour: int
    arrival: int  # At the order, with the present departures.
    ride: int  # From the departure to the order.
    push: (
        int  # The rise for the other orders; for makespan, the time from the departure to the end.
    )
    with_ride: int  # That, plus the order's weight times its ride.
    with_own: int  # That, plus the order's own cost at the present departure.


@inlined
def _order_at(
    plan: WideOrFlow, node: int, mode: Mode, completion: int, setup: int, position: int
) -> Order:
    term, thrift = plan.terms[node], 1 - plan.totals[0].classic
    goal = term.due if mode.tardiness else 0
    return Order(
        node, term.earliest, goal, term.priority, completion, setup, thrift, position * POSITION
    )


@inlined
def _survey(problem: Problem, plan: WideOrFlow, order: Order, mode: Mode) -> Least:
    """Fill the offers."""
    node, room = order.node, problem.capacity - problem.size[order.node]
    outbound = problem.travel[0, node]
    least = round_trip = outbound + problem.travel[node, 0]
    push, with_ride, with_own = 0 if mode.summed else round_trip, order.weight * outbound, NEVER
    arrival, ride = NEVER, outbound
    for index in range(entry_count(plan)):
        route, timing, offer = at(plan.routes, index), at(plan.now, index), at(plan.offers, index)
        if mode.summed:
            arrival = min(arrival, timing.free + outbound)
            opening = round_trip * timing.pull * (timing.free >= timing.ready)
            with_own = min(with_own, opening + own_cost(order, timing.free + outbound))
        detours = rides = NEVER
        later = timing.onward
        for stop in range(route.count if route.count and route.load <= room else -1, -1, -1):
            before, after = (
                at(plan.stops, route.first + stop),
                at(plan.stops, route.first + stop + 1),
            )
            into = problem.travel[before.node, node]
            detour = into + problem.travel[node, after.node] - after.leg
            detours, rides = min(detours, detour), min(rides, before.ride + into)
            if mode.summed:
                there = delivered(before, timing.departure) + into
                own, arrival = own_cost(order, there), min(arrival, there)
                push, with_own = min(push, detour * later), min(with_own, detour * later + own)
                with_ride = min(with_ride, detour * later + order.weight * (before.ride + into))
                later = slope_before(plan, before, timing.departure, later)
        offer.detour, offer.ride, least = detours, rides, min(least, detours)
        ride = min(ride, rides)
        if not mode.summed:
            push = min(push, detours + route.tail)
    return Least(least, arrival, ride, push, with_ride, with_own)


@inlined
def _least_delivery_rise(order: Order, gap: Record, least: Least) -> int:
    """Bound what delivering the order adds to a sum, apart from delays on the machines."""
    unheld = least.with_own + order.weight * min(0, gap.shift)
    held = least.push
    late = gap.completion - order.goal
    # For a far due date, or none, this product could overflow, and would bound nothing anyway.
    if float(order.weight) * late > -MAX_TICKS:
        held = max(held, least.with_ride + order.weight * late)
    return max(unheld, held)


@inlined
def _bound(plan: WideOrFlow, order: Order, mode: Mode, gap: Record, least: Least) -> int:
    production = production_bound(plan, gap, mode)
    if mode.summed:
        return plan.totals[0].value + production + _least_delivery_rise(order, gap, least)
    return max(production + min(0, least.detour), gap.completion + least.push)


@inlined
def _serves(plan: WideOrFlow, ideal: Candidate, completion: int) -> bool:
    """Whether a candidate's route would leave no later for this completion."""
    timing = at(plan.now, ideal.rank % OPENS // FIELD)
    return completion <= (timing.free if ideal.rank & OPENS else timing.departure)


@inlined
def _bound_gaps(plan: WideOrFlow, order: Order, mode: Mode, least: Least, ideal: Candidate) -> int:
    """Give each gap its bounds, and return the index of the most promising."""
    promising = Candidate(NEVER, 0, 0, 0)
    for index in range(plan.totals[0].gaps):
        gap = at(plan.gaps, index)
        gap.bound, gap.added = _bound(plan, order, mode, gap, least), order.thrift * least.detour
        if gap.shift >= 0 and ideal.value >= gap.bound:
            gap.bound, gap.added = ideal.value, ideal.added
        elif not mode.summed:
            gap.bound = max(gap.bound, ideal.value + min(0, gap.shift))
        gap.added += order.thrift * gap.setup
        if beats(gap.bound, gap.added, index, promising):
            promising = Candidate(gap.bound, gap.added, index, 0)
    return promising.rank


@shared
def best_placement(problem: Problem, plan: WideOrFlow, node: int, mode: Mode) -> Placement:
    """The best candidate, to the tie. Changes only the plan's scratch."""
    totals = plan.totals[0]
    totals.gaps = count = list_gaps(problem, plan, node, mode)
    soonest = NEVER
    for gap in plan.gaps[:count]:
        soonest = min(soonest, gap.completion)
    # The first turn is for an ideal position, which is the soonest and delays nobody.
    order = _order_at(plan, node, mode, soonest, 0, 0)
    best = ideal = Candidate(_NO_LIMIT, 0, 0, 0)
    least, promising, setup = _survey(problem, plan, order, mode), 0, 0
    for turn in range(-1, count):
        gap, moved = at(plan.gaps, promising if turn <= 0 else turn - (turn <= promising)), False
        if turn >= 0:
            if not beats(gap.bound, gap.added, gap.position * POSITION, best):
                continue
            order = _order_at(plan, node, mode, gap.completion, gap.setup, gap.position)
            if gap.shift != 0:
                most = best.value - totals.value - _least_delivery_rise(order, gap, least)
                outcome = shift_ready(plan, node, gap, mode, least.detour < 0, most)
                if outcome == HOPELESS:
                    continue
                moved = outcome == MOVED
        timings, fleet = plan.now, Fleet(totals.value, totals.latest, totals.without_latest)
        if moved:
            timings, fleet = plan.trial, time_routes(plan, plan.trial, mode, moved)
            own = own_cost(
                order, max(least.arrival + min(0, gap.shift), gap.completion + least.ride)
            )
            if least.detour >= 0 and fleet.value + own * mode.summed > best.value:
                continue

        if (
            turn >= 0
            and not moved
            and (gap.completion == soonest or _serves(plan, ideal, gap.completion))
        ):
            found = Candidate(
                ideal.value,
                ideal.added + order.thrift * gap.setup,
                ideal.rank + order.rank,
                ideal.arrival,
            )
        elif mode.summed:
            found = best_summed(problem, plan, order, timings, fleet, best)
        else:
            found = best_makespan(problem, plan, order, timings, fleet, best)

        if turn < 0:
            ideal, promising = found, _bound_gaps(plan, order, mode, least, found)
        elif beats(found.value, found.added, found.rank, best):
            best, setup, totals.completion = found, gap.setup, gap.completion
    totals.arrival = best.arrival
    return _placement(problem, plan, node, best, setup)


@inlined
def _placement(
    problem: Problem, plan: WideOrFlow, node: int, best: Candidate, setup: int
) -> Placement:
    route, stop = best.rank % OPENS // FIELD, best.rank % FIELD
    detour = problem.travel[0, node] + problem.travel[node, 0]
    if best.rank & OPENS:
        stop = NEW_ROUTE
    else:
        spot = plan.routes[route].first + stop
        before, after = at(plan.stops, spot), at(plan.stops, spot + 1)
        detour = problem.travel[before.node, node] + problem.travel[node, after.node] - after.leg
    shift = setup + problem.processing[node]
    return Placement(best.value, best.rank // POSITION, route, stop, shift, detour)
