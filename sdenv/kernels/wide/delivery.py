"""The delivery side: the routes' times and costs, given when each is ready."""

from sdenv.kernels.flow.state import WideOrFlow
from sdenv.kernels.jit import at, helper, inlined
from sdenv.kernels.state import NEVER
from sdenv.kernels.wide.state import Fleet
from sdenv.model.arrays import Array, Record
from sdenv.model.options import Mode
from sdenv.model.problem import Problem


@inlined
def entry_count(plan: WideOrFlow) -> int:
    """Routes and sentinels."""
    return plan.totals[0].routes + plan.totals[0].vehicles


@inlined
def delivered(stop: Record, departure: int) -> int:
    return max(stop.floor, departure + stop.ride)


@inlined
def returned(route: Record, departure: int) -> int:
    return max(route.floor, departure + route.duration)


@helper
def drive(problem: Problem, plan: WideOrFlow, route: Record, mode: Mode) -> None:
    """Time one route from its departure."""
    index, ride, floor, carried = route.first, 0, 0, 0
    while True:
        stop = at(plan.stops, index + 1)
        stop.leg = problem.travel[at(plan.stops, index).node, stop.node]
        ride, floor = ride + stop.leg, floor + stop.leg
        if stop.node == 0:
            stop.ride = stop.floor = stop.weight = 0
            break
        term = plan.terms[stop.node]
        floor = max(floor, term.earliest)
        stop.ride, stop.floor = ride, floor
        stop.goal, stop.weight = term.due if mode.tardiness else 0, term.priority
        carried += problem.size[stop.node]
        index += 1
    route.count, route.load, route.duration, route.floor = index - route.first, carried, ride, floor


@inlined
def _price(plan: WideOrFlow, route: Record, timing: Record) -> None:
    cost = slope = late = 0
    until, departure = NEVER, timing.departure
    for index in range(route.first + 1, route.first + route.count + 1):
        stop = at(plan.stops, index)
        excess, turn = (
            delivered(stop, departure) - stop.goal,
            max(stop.floor, stop.goal) - stop.ride,
        )
        cost += stop.weight * max(0, excess)
        late += stop.weight * (excess >= 0)
        slope += stop.weight * (departure >= turn)
        until = min(until, NEVER if departure >= turn else turn)
    timing.cost, timing.slope, timing.late, timing.until = cost, slope, late, until


@inlined
def cost_at(plan: WideOrFlow, route: Record, timing: Record, departure: int) -> int:
    if timing.departure <= departure <= timing.until:
        return timing.cost + timing.slope * (departure - timing.departure)
    cost = 0
    for index in range(route.first + 1, route.first + route.count + 1):
        stop = at(plan.stops, index)
        cost += stop.weight * max(0, delivered(stop, departure) - stop.goal)
    return cost


@inlined
def time_routes(plan: WideOrFlow, timings: Array, mode: Mode, is_trial: bool) -> Fleet:
    """From the ready times: departures and costs front to back, then slopes back to front."""
    value = latest = without_latest = back = 0
    for index in range(entry_count(plan)):
        route, timing, now = at(plan.routes, index), at(timings, index), at(plan.now, index)
        timing.free, timing.departure = back, max(back, timing.ready)
        if mode.summed:
            if is_trial and now.departure <= timing.departure < now.until:
                timing.cost = now.cost + now.slope * (timing.departure - now.departure)
                timing.slope, timing.late, timing.until = now.slope, now.late, now.until
            else:
                _price(plan, route, timing)
            value += timing.cost
        elif not route.count:
            without_latest = max(without_latest, min(back, value))
            latest, value = route.vehicle if back > value else latest, max(value, back)
        back = returned(route, timing.departure) if route.count else 0

    onward = finish = 0
    for index in range(entry_count(plan) - 1, -1, -1):
        route, timing = at(plan.routes, index), at(timings, index)
        if not route.count:
            onward = finish = 0
        if mode.summed:
            timing.onward = onward
            timing.pull = timing.slope + onward * (timing.departure + route.duration >= route.floor)
            onward = timing.pull * (timing.free >= timing.ready)
        else:
            finish = max(finish, returned(route, timing.ready) + route.tail - route.duration)
            timing.finish = finish
    return Fleet(value, latest, without_latest)


@inlined
def delay_from(plan: WideOrFlow, timings: Array, index: int, back: int, most: int) -> int:
    """The rise for a vehicle's routes from `index` on, free at `back`; or more than `most`."""
    rise = 0
    while at(plan.routes, index).count:
        route, timing = at(plan.routes, index), at(timings, index)
        departure = max(back, timing.ready)
        if departure == timing.departure:
            break
        if rise + (departure - timing.departure) * timing.pull > most:
            return most + 1
        rise += cost_at(plan, route, timing, departure) - timing.cost
        back, index = returned(route, departure), index + 1
    return rise


@inlined
def slope_before(plan: WideOrFlow, stop: Record, departure: int, slope: int) -> int:
    """The objective's slope in the arrival at a stop, from that in the arrival at the next."""
    delivery = delivered(stop, departure)
    waits = delivery <= plan.terms[stop.node].earliest
    return 0 if waits else slope + stop.weight * (delivery >= stop.goal)
