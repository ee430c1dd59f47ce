"""For each set of orders: its best visiting orders, and lower bounds."""

from baselines.exact.labels import Label, Tables, as_index, keep
from sdenv.kernels.jit import helper, kernel
from sdenv.kernels.state import NEVER
from sdenv.model.problem import Problem


@helper
def _list_rides(problem: Problem, tables: Tables, orders: int, flowtime: bool) -> bool:
    """Paths grow backwards from the plant, so a leg delays a known number of deliveries."""
    labels, weight = tables.labels, tables.members[orders] if flowtime else 0
    for first in range(problem.n):
        if not orders >> first & 1:
            continue
        rest, node, paths = orders ^ 1 << first, first + 1, tables.paths[orders]
        if not rest and not keep(
            tables, paths, first, Label(0, problem.travel[node, 0], 0, 0, -node)
        ):
            return False
        for second in range(problem.n):
            index, leg = as_index(tables.paths[rest, second]), problem.travel[node, second + 1]
            while index:
                path = labels[index]
                delivered = path.delivered + leg * max(0, weight - 1)
                if not keep(
                    tables, paths, first, Label(0, path.vehicle + leg, delivered, index, -node)
                ):
                    return False
                index = as_index(path.next)
        index, leg = as_index(paths[first]), problem.travel[0, node]
        while index:
            path = labels[index]
            ride = Label(0, path.vehicle + leg, path.delivered + leg * weight, index, 0)
            if not keep(tables, tables.rides, orders, ride):
                return False
            index = as_index(path.next)
    return True


@helper
def _bound_delivery(tables: Tables, orders: int, flowtime: bool) -> int:
    least, first = NEVER if orders else 0, orders
    while first:
        index, rest = tables.rides[first], orders ^ first
        while index:
            ride = tables.labels[index]
            own = ride.delivered + ride.vehicle * tables.members[rest] if flowtime else ride.vehicle
            least, index = min(least, own + tables.delivery[rest]), ride.next
        first = (first - 1) & orders
    return least


@helper
def _bound_production(
    problem: Problem, tables: Tables, orders: int, last: int, flowtime: bool
) -> int:
    if not orders:
        return 0 if flowtime else tables.alone[1 << last]
    least = NEVER
    for order in range(problem.n):
        if orders >> order & 1:
            work = problem.setup[last + 1, order + 1] + problem.processing[order + 1]
            own = work * tables.members[orders] + tables.alone[1 << order] if flowtime else work
            least = min(least, own + tables.production[orders ^ 1 << order, order])
    return least


@kernel
def prepare(problem: Problem, tables: Tables, flowtime: bool, start: int, stop: int) -> int:
    """Fill the tables for these sets. Return `stop`, or the set at which the pool ran out."""
    for orders in range(start, stop):
        carried = 0
        for order in range(problem.n):
            carried += problem.size[order + 1] * (orders >> order & 1)
        if carried <= problem.capacity and not _list_rides(problem, tables, orders, flowtime):
            return orders
        tables.delivery[orders] = _bound_delivery(tables, orders, flowtime)
        for last in range(problem.n):
            tables.production[orders, last] = _bound_production(
                problem, tables, orders, last, flowtime
            )
    return stop
