"""Pricing an insertion by its rise in flowtime. `docs/insertion.md` derives the formulas."""

from sdenv.kernels.classic.makespan import detour_at, routes_to_try
from sdenv.kernels.jit import at, inlined
from sdenv.kernels.state import NEVER, NEW_ROUTE, Placement, Plan
from sdenv.model.arrays import Record
from sdenv.model.problem import Problem


@inlined
def _ride(problem: Problem, plan: Plan, node: int, index: int) -> int:
    """Time from the departure to `node`, when it follows stop `index`."""
    before = at(plan.stops, index)
    return before.arrival + problem.travel[before.node, node]


@inlined
def _held_up(plan: Plan, index: int, until: int) -> int:
    """The delay to the route before `index`, if it cannot leave before `until`."""
    route = at(plan.routes, max(0, index - 1))
    return max(0, until - route.departure) * route.count if index else 0


@inlined
def least_detour_and_cost(
    problem: Problem, plan: Plan, node: int, route: Record, held: int
) -> tuple[int, int]:
    """Return the least of each over a route's stops.

    The cost is the order's own ride, plus the delay to the `held` orders from the route's first.
    """
    least = cost = NEVER
    for stop in range(route.count + 1):
        detour = detour_at(problem, plan, node, route.first + stop)
        ride = _ride(problem, plan, node, route.first + stop)
        least = min(least, detour)
        cost = min(cost, ride + detour * (held - stop))
    return least, cost


@inlined
def survey(problem: Problem, plan: Plan, node: int, round_trip: int, known: bool) -> None:
    """Fill the offers: each route's least cost, and the bounds on either side of it.

    If they are `known`, the offers come with the least detour and the cost within the route alone.
    """
    routes, offers, count = plan.routes, plan.offers, plan.totals[0].routes
    room, outbound = problem.capacity - problem.size[node], problem.travel[0, node]
    ahead, ahead_offset, saving = NEVER, NEVER, 0
    for index in range(count + 1):
        route, offer = at(routes, index), at(offers, index)
        offer.ahead, offer.ahead_offset, offer.saving = ahead, ahead_offset, saving
        ahead_offset += _held_up(plan, index, route.ready)
        ahead, least, cost = max(ahead, route.ready + ahead_offset), NEVER, NEVER
        if index < count and route.load <= room:
            if known:
                least = offer.detour
                cost = offer.cost + least * (route.block - route.count)
            else:
                least, cost = least_detour_and_cost(problem, plan, node, route, route.block)
        offer.detour, offer.cost = least, cost
        saving = max(saving, -min(0, least) * plan.totals[0].placed)
        opening = outbound + max(0, route.free + round_trip - route.departure) * route.block
        ahead = min(ahead, route.free + opening, route.departure + cost)
        ahead_offset = min(ahead_offset, opening, cost)

    behind = unshifted = at(offers, count).behind = at(offers, count).behind_unshifted = NEVER
    for index in range(count - 1, -1, -1):
        offer, later = at(offers, index), at(routes, index + 1)
        joining, opening = at(routes, index).departure + offer.cost, later.free + outbound
        push = max(0, later.free + round_trip - later.departure) * later.block
        # A route that waits for the machine is delayed by the shift or the push, not their sum.
        behind = min(behind, joining, opening + (0 if later.ready > later.free else push))
        unshifted = min(unshifted, joining, opening + push)
        offer.behind, offer.behind_unshifted = behind, unshifted


@inlined
def bound(plan: Plan, gap: Record, outbound: int, round_trip: int) -> None:
    """Set a gap's bounds: no candidate at this production position has a smaller rise."""
    route, offer = at(plan.routes, gap.segment), at(plan.offers, gap.segment)
    ready, later = route.ready + gap.shift, gap.shift * at(plan.routes, gap.segment + 1).waiting
    leave = max(gap.completion, route.free)
    late = gap.completion + offer.ahead_offset + _held_up(plan, gap.segment, gap.completion)
    ahead = gap.shift * route.waiting + max(offer.ahead, late)
    if route.count == 0:
        gap.ahead = ahead
        gap.behind = NEVER
        gap.bound = min(ahead, leave + outbound)
        return
    # The shift's own delay to this route, which an earlier detour overlaps and does not add to.
    forced = (ready - route.departure) * route.block + later
    gap.ahead = max(ahead, gap.completion + forced - offer.saving)
    push = max(leave + round_trip, ready) - route.departure
    between = leave + outbound + push * route.block + later
    push = max(route.free, ready) - route.departure
    gap.behind = max(
        offer.behind + push * route.block + later + min(push, gap.shift),
        offer.behind_unshifted + min(gap.shift, 0) * (plan.totals[0].placed + 1),
    )
    gap.bound = min(gap.ahead, between, gap.behind)


@inlined
def _delay_from(plan: Plan, gap: Record, first: int, back: int, limit: int) -> int:
    """The rise for routes `first` and later, free at `back`; or `limit`, if it is no less."""
    delay = 0
    for index in range(first, plan.totals[0].routes):
        route = at(plan.routes, index)
        departure = max(back, route.ready + (gap.shift if index >= gap.segment else 0))
        later = gap.shift * at(plan.routes, max(index + 1, gap.segment)).waiting
        if delay + (departure - route.departure) * route.block + later >= limit:
            return limit
        delay += (departure - route.departure) * route.count
        back = departure + route.duration
    return delay


@inlined
def best_joining(problem: Problem, plan: Plan, node: int, gap: Record, limit: int) -> Placement:
    """The first best place in an existing route, if its rise is under `limit`."""
    routes = plan.routes
    best = Placement(limit, gap.position, 0, 0, gap.shift, 0)
    first, last = routes_to_try(plan, gap, limit)
    back = at(routes, first).free
    earlier = 0
    for index in range(first, last):
        route = at(routes, index)
        departure = max(back, route.ready + (gap.shift if index >= gap.segment else 0))
        leave = max(departure, gap.completion)
        held = leave - route.departure
        later = gap.shift * at(routes, max(index + 1, gap.segment)).waiting
        floor = earlier + leave + held * route.block + later
        if floor + at(plan.offers, index).cost < best.value:
            for stop in range(route.count + 1):
                detour = detour_at(problem, plan, node, route.first + stop)
                ride = _ride(problem, plan, node, route.first + stop)
                if floor + ride + detour * (route.block - stop) >= best.value:
                    continue
                rise = earlier + leave + ride + held * route.count + detour * (route.count - stop)
                home = leave + route.duration + detour
                rise += _delay_from(plan, gap, index + 1, home, best.value - rise)
                if rise < best.value:
                    best = Placement(rise, gap.position, index, stop, gap.shift, detour)
        earlier += (departure - route.departure) * route.count
        back = departure + route.duration
    return best


@inlined
def best_opening(
    plan: Plan, gap: Record, outbound: int, round_trip: int, best: Placement
) -> Placement:
    """The first best new route if it beats `best`, or else `best`."""
    routes, count = plan.routes, plan.totals[0].routes
    first, last = routes_to_try(plan, gap, best.value)
    back = at(routes, first).free
    earlier = 0
    for index in range(first, last + 1):
        route = at(routes, index)
        ready = route.ready + (gap.shift if index >= gap.segment else 0)
        leave = max(back, gap.completion)
        rise = earlier + leave + outbound
        push = max(leave + round_trip, ready) - route.departure
        later = gap.shift * at(routes, min(max(index + 1, gap.segment), count)).waiting
        if rise + push * route.block + later < best.value:
            rise += _delay_from(plan, gap, index, leave + round_trip, best.value - rise)
            if rise < best.value:
                best = Placement(rise, gap.position, index, NEW_ROUTE, gap.shift, round_trip)
        departure = max(back, ready)
        earlier += (departure - route.departure) * route.count
        back = departure + route.duration
    return best
