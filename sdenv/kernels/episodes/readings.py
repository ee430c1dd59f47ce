"""What the features read off a plan, in the same terms for both kinds."""

from typing import NamedTuple

from sdenv.kernels.insertion import by_plan
from sdenv.kernels.jit import inlined
from sdenv.kernels.state import Placement, Plan, Problem
from sdenv.kernels.wide.delivery import entry_count
from sdenv.kernels.wide.production import slot_count
from sdenv.kernels.wide.state import WidePlan


class Loads(NamedTuple):
    machine: float  # The mean of the machines' last completions.
    vehicle: float  # The mean of the vehicles' times on the road.
    makespan: int


class Landing(NamedTuple):
    """Where an order would go, on its own machine and vehicle."""

    position: int
    orders: int  # On the machine.
    least_shift: int
    replaced_setup: int
    completion: int
    route: int
    routes: int  # Of the vehicle.
    segment: int  # How many of those are ready before the position.
    free: int
    departure: int
    machine_slack: int


@inlined
def _classic_loads(plan: Plan) -> Loads:
    totals = plan.totals[0]
    return Loads(
        float(plan.slots[totals.placed].completion), float(plan.routes[0].tail), totals.makespan
    )


@inlined
def _wide_loads(plan: WidePlan) -> Loads:
    totals, machine, vehicle, makespan = plan.totals[0], 0, 0, 0
    for index in range(slot_count(plan)):
        machine += 0 if plan.slots[index + 1].node else plan.slots[index].completion
    for index in range(entry_count(plan)):
        vehicle += plan.routes[index].duration
        makespan = max(makespan, plan.now[index].free)
    return Loads(machine / totals.machines, vehicle / totals.vehicles, makespan)


@inlined
def _classic_landing(problem: Problem, plan: Plan, node: int, at: Placement) -> Landing:
    totals, least, segment = plan.totals[0], at.shift, 0
    for gap in plan.gaps[: totals.gaps]:
        least = min(least, gap.shift)
    before, after, route = (
        plan.slots[at.position],
        plan.slots[at.position + 1],
        plan.routes[at.route],
    )
    completion = before.completion + problem.setup[before.node, node] + problem.processing[node]
    while plan.routes[segment].reach <= at.position:
        segment += 1
    fed = plan.routes[segment]
    return Landing(
        at.position, totals.placed, least, after.begin - before.completion, completion,
        at.route, totals.routes, segment, route.free, route.departure,
        fed.departure - max(fed.ready + at.shift, completion),
    )  # fmt: skip


@inlined
def machine_span(plan: WidePlan, position: int) -> tuple[int, int]:
    """The first and the last slot of the machine that a position is on."""
    first = last = position
    while plan.slots[first].node:
        first -= 1
    while plan.slots[last + 1].node:
        last += 1
    return first, last


@inlined
def vehicle_span(plan: WidePlan, route: int) -> tuple[int, int]:
    """The first route and the sentinel of the vehicle that a route is on."""
    first = end = route
    while first and plan.routes[first - 1].count:
        first -= 1
    while plan.routes[end].count:
        end += 1
    return first, end


@inlined
def _wide_landing(problem: Problem, plan: WidePlan, node: int, at: Placement) -> Landing:
    totals, least = plan.totals[0], at.shift
    for gap in plan.gaps[: totals.gaps]:
        least = min(least, gap.setup + problem.processing[node])
    (idle, last), (first, end) = machine_span(plan, at.position), vehicle_span(plan, at.route)
    segment = first
    while segment < end and not at.position < plan.routes[segment].last <= last:
        segment += 1
    fed, timing = plan.now[segment], plan.now[at.route]
    return Landing(
        at.position - idle, last - idle, least, plan.slots[at.position + 1].setup,
        totals.completion, at.route - first, end - first, segment - first, timing.free,
        timing.departure, fed.departure - max(fed.ready + at.shift, totals.completion),
    )  # fmt: skip


@inlined
def route_entries(plan: Plan | WidePlan) -> int:
    """How many of `plan.routes` to look at. Those that end a vehicle's are empty."""
    return plan.totals[0].routes + plan.totals[0].vehicles - 1


loads_of = by_plan(_classic_loads, _wide_loads)
landing_of = by_plan(_classic_landing, _wide_landing)
