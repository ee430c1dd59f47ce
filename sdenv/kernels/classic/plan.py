"""Keeping a plan's times up to date."""

import numpy as np

from sdenv.kernels.jit import at, helper, inlined, shared_inline
from sdenv.kernels.state import NEVER, NEW_ROUTE, Draft, Placement, Plan
from sdenv.model.arrays import Array, Record
from sdenv.model.options import Mode
from sdenv.model.problem import Problem


@inlined
def value_of(plan: Plan, mode: Mode) -> int:
    totals = plan.totals[0]
    return totals.flowtime if mode.summed else totals.makespan


@inlined
def flowtime_of(plan: Plan) -> int:
    return plan.totals[0].flowtime


@inlined
def export(plan: Plan, draft: Draft) -> None:
    totals = plan.totals[0]
    draft.length[0], draft.length[1] = totals.placed + totals.routes, totals.placed
    for index in range(totals.placed):
        draft.sequence[index] = plan.slots[index + 1].node
    for index in range(totals.placed + totals.routes):
        draft.tour[index] = plan.stops[index + 1].node


@inlined
def clear(problem: Problem, plan: Plan, mode: Mode) -> None:
    plan.totals[0].placed = plan.totals[0].routes = 0
    for slot in plan.slots[:2]:
        slot.node = slot.begin = slot.completion = 0
    plan.stops[0].node = plan.stops[0].arrival = 0
    _link_routes(plan.totals[0], plan.slots, plan.routes)


@shared_inline
def place(problem: Problem, plan: Plan, node: int, placement: Placement, mode: Mode) -> None:
    """Carry out a placement."""
    totals, routes, stops = plan.totals[0], plan.routes, plan.stops
    _produce(problem, plan, node, placement)
    route = routes[placement.route]
    opens = placement.stop == NEW_ROUTE
    spot = route.first + 1 + (0 if opens else placement.stop)
    width = 2 if opens else 1
    for index in range(routes[totals.routes].first, spot - 1, -1):
        stops[np.uint64(index + width)] = at(stops, index)
    stops[spot].node = node
    if opens:
        stops[spot + 1].node = 0
        for index in range(totals.routes, placement.route - 1, -1):
            routes[index + 1] = routes[index]
        route.last = 0
        totals.routes += 1
    for index in range(totals.routes):
        routes[index].last += routes[index].last > placement.position
    route.last = max(route.last, placement.position + 1)
    _drive(problem, stops, route)
    _link_routes(totals, plan.slots, routes)


@shared_inline
def load(problem: Problem, plan: Plan, draft: Draft, mode: Mode, slot_of: Array) -> None:
    """Make the plan that of a draft. `slot_of` is scratch, by node."""
    totals, slots, stops = plan.totals[0], plan.slots, plan.stops
    sequence, tour = draft.sequence[: draft.length[1]], draft.tour[: draft.length[0]]
    clear(problem, plan, mode)
    for index, node in enumerate(sequence):
        before, slot = slots[index], slots[index + 1]
        slot.node = node
        slot.begin = before.completion + problem.setup[before.node, node]
        slot.completion = slot.begin + problem.processing[node]
        slot_of[node] = index + 1
    totals.placed = len(sequence)
    end = slots[totals.placed + 1]
    end.node = 0
    end.begin = end.completion = slots[totals.placed].completion

    first = last = 0
    for index, node in enumerate(tour):
        stops[index + 1].node = node
        if node:
            last = max(last, slot_of[node])
        else:
            route = plan.routes[totals.routes]
            route.first, route.last = first, last
            _drive(problem, stops, route)
            totals.routes += 1
            first, last = index + 1, 0
    _link_routes(totals, slots, plan.routes)


@inlined
def _produce(problem: Problem, plan: Plan, node: int, placement: Placement) -> None:
    totals, slots = plan.totals[0], plan.slots
    for index in range(totals.placed + 1, placement.position, -1):
        old, new = at(slots, index), at(slots, index + 1)
        new.node = old.node
        new.begin = old.begin + placement.shift
        new.completion = old.completion + placement.shift
    before, slot = slots[placement.position], slots[placement.position + 1]
    slot.node = node
    slot.begin = before.completion + problem.setup[before.node, node]
    slot.completion = slot.begin + problem.processing[node]
    totals.placed += 1


@inlined
def _drive(problem: Problem, stops: Array, route: Record) -> None:
    """Time one route from its departure."""
    index = route.first
    clock = arrivals = carried = 0
    while True:
        stop = at(stops, index + 1)
        stop.leg = problem.travel[at(stops, index).node, stop.node]
        clock += stop.leg
        if stop.node == 0:
            stop.arrival = 0
            break
        stop.arrival = clock
        arrivals += clock
        carried += problem.size[stop.node]
        index += 1
    route.count, route.load = index - route.first, carried
    route.duration, route.arrivals = clock, arrivals


@helper
def _link_routes(totals: Record, slots: Array, routes: Array) -> None:
    """Work out the departures front to back, then what follows each route back to front."""
    first = reach = back = flowtime = 0
    for route in routes[: totals.routes]:
        reach = max(reach, route.last)
        route.first, route.reach, route.free = first, reach, back
        route.ready = at(slots, reach).completion
        route.departure = max(route.ready, back)
        flowtime += route.count * route.departure + route.arrivals
        back = route.departure + route.duration
        first += route.count + 1
    totals.makespan, totals.flowtime = back, flowtime

    end = routes[totals.routes]
    end.first, end.reach, end.finish = first, totals.placed + 1, -NEVER
    end.free = end.departure = back
    end.count = end.ready = end.tail = end.block = end.waiting = 0
    for index in range(totals.routes - 1, -1, -1):
        route, later = at(routes, index), at(routes, index + 1)
        route.tail = later.tail + route.duration
        route.finish = max(later.finish, route.ready + route.tail)
        route.block = route.count + (0 if later.ready > later.free else later.block)
        route.waiting = later.waiting + (route.block if route.ready > route.free else 0)
