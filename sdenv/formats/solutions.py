"""CVRPLIB's solution files."""

import re
import warnings
from collections import Counter
from itertools import chain, groupby

from sdenv.errors import InputError, ScheduleError
from sdenv.formats.text import numbered_lines, parse_number
from sdenv.instance import Instance, data_of, problem_of
from sdenv.model.ticks import plain
from sdenv.schedule import Schedule
from sdenv.support.wording import number


def parse_solution(text: str, instance: Instance) -> Schedule:
    """A CVRPLIB solution: customer k is order k - 1, and production follows the routes."""
    routes, cost = [], None
    for line, content in numbered_lines(text):
        if route := re.fullmatch(r"route\s*#?\s*(\d+)\s*:(.*)", content, re.I):
            routes.append(
                (
                    route[1],
                    [plain(parse_number(token, "a customer", line)) for token in route[2].split()],
                )
            )
        elif found := re.fullmatch(r"cost\b[\s:]*(.*)", content, re.I):
            cost = parse_number(found[1], "the cost", line), len(found[1].partition(".")[2])
    if not routes:
        raise InputError("there is no line like 'Route #1: 4 7 2'")
    if not instance.delivers:
        raise InputError("this file has routes, and the instance has no delivery")
    if _is_timed_routing(instance):
        if cost:
            warnings.warn("the solution's cost is a distance, and is not checked", stacklevel=1)
        return _fleet_schedule(routes, instance)
    if faults := _solution_faults(routes, instance):
        raise ScheduleError(faults)
    orders = [[int(customer) - 1 for customer in customers] for _, customers in routes]
    schedule = Schedule(instance, [order for route in orders for order in route], orders)
    # A cost with decimals has been rounded to those, and our legs to six.
    if cost and abs(cost[0] - schedule.makespan) > (
        0.5 / 10 ** cost[1] + 1e-6 * instance.n_orders
    ) * (cost[1] > 0):
        unrounded = cost[0] % 1 and not (instance.travel % 1).any()
        hint = "; if its distances are not rounded, give --unrounded" if unrounded else ""
        raise ScheduleError(
            [
                f"the file gives the cost as {number(cost[0])}, "
                f"but it is {number(schedule.makespan)}{hint}"
            ]
        )
    return schedule


def _is_timed_routing(instance: Instance) -> bool:
    """Tell whether there is no production, and yet the makespan is not the distance driven."""
    traits = data_of(instance).traits
    is_timed = traits.due or traits.earliest or traits.release or instance.service.any()
    return not instance.processing.any() and bool(is_timed or instance.vehicles > 1)


def _fleet_schedule(routes: list[tuple[str, list[float]]], instance: Instance) -> Schedule:
    """Give each route its own vehicle. A 0 in a route is a return to the depot between trips."""
    driven = [(name, customers) for name, customers in routes if customers]
    trips = []
    vehicle_of = []
    for vehicle, (name, customers) in enumerate(driven):
        for is_customer, stops in groupby(customers, bool):
            if is_customer:
                trips.append((name, list(stops)))
                vehicle_of.append(vehicle if instance.vehicles > 1 else 0)
    faults = _solution_faults(trips, instance)
    if 1 < instance.vehicles < len(driven):
        faults.append(f"there are {len(driven)} routes for {instance.vehicles} vehicles")
    if faults:
        raise ScheduleError(faults)
    orders = [[int(customer) - 1 for customer in customers] for _, customers in trips]
    sequence = sorted(chain(*orders), key=lambda order: instance.release[order])
    return Schedule(instance, sequence, orders, vehicle_of=vehicle_of)


def _solution_faults(routes: list[tuple[str, list[float]]], instance: Instance) -> list[str]:
    """In the file's own numbers."""
    everyone, problem = range(1, instance.n_orders + 1), problem_of(instance)
    visits = Counter(customer for _, customers in routes for customer in customers)
    faults = [
        f"there is no customer {one}: they are 1 to {everyone[-1]}"
        for one in visits
        if one not in everyone
    ]
    faults += [
        f"customer {one} is visited {visits[one]} times" for one in everyone if visits[one] != 1
    ]
    for name, customers in routes:
        load = sum(problem.size[int(one)] for one in customers if one in everyone)
        if not customers or load > problem.capacity:
            carried = number(load / data_of(instance).size_unit)
            fault = f"carries {carried}, more than the capacity {number(instance.capacity)}"
            faults.append(f"route #{name} {fault if customers else 'is empty'}")
    return faults
