"""The best way to deliver an order, given its completion and the routes' timing."""

from typing import NamedTuple

from sdenv.kernels.flow.state import WideOrFlow
from sdenv.kernels.jit import at, inlined
from sdenv.kernels.state import NEVER
from sdenv.kernels.wide.delivery import delay_from, delivered, entry_count, slope_before
from sdenv.kernels.wide.state import Candidate, Fleet
from sdenv.model.arrays import Array, Record
from sdenv.model.problem import Problem

# A rank is a candidate's place in the order of trial: position, whether it opens, route, stop.
FIELD = 1 << 13
OPENS = FIELD**2
POSITION = 2 * OPENS


class Order(NamedTuple):
    """The order being inserted, at one position."""

    node: int
    earliest: int
    goal: int
    weight: int
    completion: int
    setup: int  # Added.
    thrift: int  # 1 if added time breaks ties, and 0 on a classic problem.
    rank: int


@inlined
def own_cost(order: Order, arrival: int) -> int:
    return order.weight * max(0, max(arrival, order.earliest) - order.goal)


@inlined
def beats(value: int, added: int, rank: int, best: Candidate) -> bool:
    if value != best.value:
        return value < best.value
    return added < best.added or (added == best.added and rank < best.rank)


@inlined
def _cost_with(
    plan: WideOrFlow, route: Record, stop: int, leave: int, arrival: int
) -> tuple[int, int]:
    """The route's cost and return, if it leaves then and reaches the one after `stop` then."""
    cost = 0
    for index in range(1, route.count + 1):
        visit = at(plan.stops, route.first + index)
        delivery = delivered(visit, leave)
        if index > stop:
            delivery = max(arrival, plan.terms[visit.node].earliest)
            arrival = delivery + at(plan.stops, route.first + index + 1).leg
        cost += visit.weight * max(0, delivery - visit.goal)
    return cost, arrival


@inlined
def _join_summed(
    problem: Problem,
    plan: WideOrFlow,
    order: Order,
    timings: Array,
    index: int,
    base: int,
    best: Candidate,
) -> Candidate:
    route, timing = at(plan.routes, index), at(timings, index)
    leave, later, earlier = max(timing.departure, order.completion), timing.onward, timing.slope
    for stop in range(route.count, -1, -1):
        before, after = at(plan.stops, route.first + stop), at(plan.stops, route.first + stop + 1)
        into, out = problem.travel[before.node, order.node], problem.travel[order.node, after.node]
        arrival, was = delivered(before, leave) + into, delivered(before, timing.departure)
        onward, value = max(arrival, order.earliest) + out, base + own_cost(order, arrival)
        added, rank = (
            order.thrift * (order.setup + into + out - after.leg),
            order.rank + index * FIELD + stop,
        )
        least = (onward - was - after.leg) * later + (leave - timing.departure) * earlier
        if beats(value + least, added, rank, best):
            cost, back = _cost_with(plan, route, stop, leave, onward)
            value += cost - timing.cost
            value += delay_from(plan, timings, index + 1, back, best.value - value)
            if beats(value, added, rank, best):
                best = Candidate(value, added, rank, arrival)
        later = slope_before(plan, before, timing.departure, later)
        earlier -= before.weight * (
            timing.departure + before.ride >= max(before.floor, before.goal)
        )
    return best


@inlined
def _join_makespan(
    problem: Problem,
    plan: WideOrFlow,
    order: Order,
    index: int,
    leave: int,
    floor: int,
    best: Candidate,
) -> Candidate:
    """`floor` is the makespan that the other vehicles and the later routes force."""
    route = at(plan.routes, index)
    for stop in range(route.count, -1, -1):
        before, after = at(plan.stops, route.first + stop), at(plan.stops, route.first + stop + 1)
        into, out = problem.travel[before.node, order.node], problem.travel[order.node, after.node]
        arrival, rest = delivered(before, leave) + into, route.tail - before.ride
        value = max(floor, max(arrival, order.earliest) + out - after.leg + rest)
        added, rank = (
            order.thrift * (order.setup + into + out - after.leg),
            order.rank + index * FIELD + stop,
        )
        if beats(value, added, rank, best):
            best = Candidate(value, added, rank, arrival)
        floor = max(floor, plan.terms[before.node].earliest + rest)
    return best


@inlined
def best_summed(
    problem: Problem, plan: WideOrFlow, order: Order, timings: Array, fleet: Fleet, best: Candidate
) -> Candidate:
    """The best candidate by flowtime or tardiness if it beats `best`, or else `best`."""
    outbound, inbound = problem.travel[0, order.node], problem.travel[order.node, 0]
    alone = order.thrift * (order.setup + outbound + inbound)
    for index in range(entry_count(plan) - 1, -1, -1):
        route, timing, offer = at(plan.routes, index), at(timings, index), at(plan.offers, index)
        if offer.detour < NEVER:
            leave = max(timing.departure, order.completion)
            slope = timing.pull - timing.slope if offer.detour >= 0 else timing.late + timing.onward
            least = fleet.value + (leave - timing.departure) * timing.pull + offer.detour * slope
            added = order.thrift * (order.setup + offer.detour)
            if beats(
                least + own_cost(order, leave + offer.ride), added, order.rank + index * FIELD, best
            ):
                best = _join_summed(problem, plan, order, timings, index, fleet.value, best)

        arrival = max(timing.free, order.completion) + outbound
        back, value = max(arrival, order.earliest) + inbound, fleet.value + own_cost(order, arrival)
        rank = order.rank + OPENS + index * FIELD
        if beats(value + max(0, back - timing.departure) * timing.pull, alone, rank, best):
            value += (
                delay_from(plan, timings, index, back, best.value - value) if route.count else 0
            )
            if beats(value, alone, rank, best):
                best = Candidate(value, alone, rank, arrival)
    return best


@inlined
def best_makespan(
    problem: Problem, plan: WideOrFlow, order: Order, timings: Array, fleet: Fleet, best: Candidate
) -> Candidate:
    """The best candidate by makespan if it beats `best`, or else `best`."""
    outbound, inbound = problem.travel[0, order.node], problem.travel[order.node, 0]
    alone = order.thrift * (order.setup + outbound + inbound)
    for index in range(entry_count(plan) - 1, -1, -1):
        route, timing, offer = at(plan.routes, index), at(timings, index), at(plan.offers, index)
        others = fleet.without_latest if route.vehicle == fleet.latest else fleet.value
        if offer.detour < NEVER:
            leave, floor = (
                max(timing.departure, order.completion),
                max(others, at(timings, index + 1).finish),
            )
            least, added = (
                max(floor, leave + offer.detour + route.tail),
                order.thrift * (order.setup + offer.detour),
            )
            if beats(least, added, order.rank + index * FIELD, best):
                best = _join_makespan(problem, plan, order, index, leave, floor, best)

        arrival = max(timing.free, order.completion) + outbound
        value = max(others, timing.finish, max(arrival, order.earliest) + inbound + route.tail)
        if beats(value, alone, order.rank + OPENS + index * FIELD, best):
            best = Candidate(value, alone, order.rank + OPENS + index * FIELD, arrival)
    return best
