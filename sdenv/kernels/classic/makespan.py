"""Pricing an insertion by makespan. `docs/insertion.md` derives the formulas."""

from sdenv.kernels.jit import at, inlined
from sdenv.kernels.state import NEVER, NEW_ROUTE, Placement, Plan
from sdenv.model.arrays import Record
from sdenv.model.problem import Problem


@inlined
def detour_at(problem: Problem, plan: Plan, node: int, index: int) -> int:
    """The travel added by visiting `node` right after stop `index`."""
    before, after = at(plan.stops, index), at(plan.stops, index + 1)
    return problem.travel[before.node, node] + problem.travel[node, after.node] - after.leg


@inlined
def least_detour(problem: Problem, plan: Plan, node: int, route: Record) -> int:
    least = NEVER
    for stop in range(route.first, route.first + route.count + 1):
        least = min(least, detour_at(problem, plan, node, stop))
    return least


@inlined
def survey(problem: Problem, plan: Plan, node: int, round_trip: int, known: bool) -> None:
    """Fill the offers: each route's least detour unless it is `known`, and the bounds beside it."""
    routes, offers, count = plan.routes, plan.offers, plan.totals[0].routes
    room = problem.capacity - problem.size[node]
    ahead = ahead_offset = NEVER
    for index in range(count + 1):
        route, offer = at(routes, index), at(offers, index)
        ahead = min(ahead, route.free + round_trip + route.tail)
        ahead_offset = min(ahead_offset, round_trip + route.tail)
        offer.ahead, offer.ahead_offset = ahead, ahead_offset
        ahead, detour = max(ahead, route.ready + ahead_offset), NEVER
        if index < count and route.load <= room:
            detour = offer.detour if known else least_detour(problem, plan, node, route)
            ahead = min(ahead, route.departure + detour + route.tail)
            ahead_offset = min(ahead_offset, detour + route.tail)
        offer.detour = detour

    least = behind = at(offers, count).behind = at(offers, count).behind_unshifted = NEVER
    for index in range(count - 1, -1, -1):
        route, offer = at(routes, index), at(offers, index)
        # Joining a route and opening one right after it differ only in the travel added.
        added = min(offer.detour, round_trip)
        path = route.ready + route.tail
        behind = min(max(path + added, at(routes, index + 1).finish), max(behind, path + least))
        least = min(least, added)
        offer.behind, offer.behind_unshifted = behind, route.free + route.tail + least


@inlined
def bound(plan: Plan, gap: Record) -> None:
    """Set a gap's bounds: no candidate at this production position has a smaller value."""
    offer = at(plan.offers, gap.segment)
    finish = at(plan.routes, gap.segment).finish
    gap.ahead = max(offer.ahead, gap.completion + offer.ahead_offset, finish + gap.shift)
    gap.behind = max(offer.behind + gap.shift, offer.behind_unshifted)
    gap.bound = min(gap.ahead, gap.behind)


@inlined
def routes_to_try(plan: Plan, gap: Record, limit: int) -> tuple[int, int]:
    """Return the first and the last route at which a value under the limit is possible."""
    first = 0 if gap.ahead < limit else gap.segment
    last = plan.totals[0].routes if gap.behind < limit else gap.segment
    return first, last


@inlined
def best_at(plan: Plan, gap: Record, round_trip: int, limit: int) -> Placement:
    """The first best candidate at a position, if its value is under `limit`.

    For an existing route, `detour` is the most that keeps the value: see `choose_stop`.
    """
    routes = plan.routes
    first, last = routes_to_try(plan, gap, limit)
    joined = opened = Placement(limit, gap.position, 0, NEW_ROUTE, gap.shift, round_trip)
    back = at(routes, first).free
    for index in range(first, last + 1):
        route = at(routes, index)
        later = at(routes, max(index, gap.segment)).finish + gap.shift
        value = max(max(back, gap.completion) + round_trip + route.tail, later)
        if value < opened.value:
            opened = Placement(value, gap.position, index, NEW_ROUTE, gap.shift, round_trip)

        departure = max(back, route.ready + (gap.shift if index >= gap.segment else 0))
        path = max(departure, gap.completion) + route.tail
        later = at(routes, max(index + 1, gap.segment)).finish + gap.shift
        value = max(path + at(plan.offers, index).detour, later)
        if value < joined.value:
            joined = Placement(value, gap.position, index, 0, gap.shift, value - path)
        back = departure + route.duration
    return opened if opened.value < joined.value else joined


@inlined
def choose_stop(
    problem: Problem, plan: Plan, node: int, best: Placement, thrifty: bool
) -> Placement:
    """Where a later route sets the makespan, the first tying stop need not be the shortest."""
    allowed = at(plan.offers, best.route).detour if thrifty else best.detour
    first, stop = at(plan.routes, best.route).first, 0
    while detour_at(problem, plan, node, first + stop) > allowed:
        stop += 1
    detour = detour_at(problem, plan, node, first + stop)
    return Placement(best.value, best.position, best.route, stop, best.shift, detour)
