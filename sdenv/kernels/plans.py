"""Between the kernels' plans and drafts, and instances and schedules."""

import numpy as np

from sdenv.instance import Instance, problem_of, terms_of
from sdenv.kernels.insertion import AnyPlan
from sdenv.kernels.state import Draft, empty_draft, empty_plan
from sdenv.kernels.wide.state import empty_wide_plan
from sdenv.model.traits import is_classic
from sdenv.schedule import Schedule, on_trust


def plan_for(instance: Instance, objective: str) -> AnyPlan:
    """An empty plan, whose type chooses the kernel."""
    if is_classic(instance, objective):
        return empty_plan(problem_of(instance).n)
    return empty_wide_plan(terms_of(instance), instance.machines, instance.vehicles)


def to_draft(schedule: Schedule) -> Draft:
    draft, routes = empty_draft(schedule.instance.n_orders), schedule.routes
    sequence = [order + 1 for order in schedule.sequence]
    tour = [order + 1 for route in routes for order in (*route, -1)]
    draft.sequence[: len(sequence)], draft.tour[: len(tour)] = sequence, tour
    draft.length[:], draft.machine_of[1:] = (len(tour), len(sequence)), schedule.machine_of
    for route, vehicle in zip(routes, schedule.vehicle_of, strict=True):
        if vehicle:
            draft.vehicle_of[np.add(route, 1)] = vehicle
    return draft


def from_draft(instance: Instance, draft: Draft, **known: int) -> Schedule:
    """What an insertion built, taken on trust, with any values in ticks that are `known`."""
    routes, route, (stops, placed) = [], list[int](), draft.length.tolist()
    for node in draft.tour[:stops].tolist():
        if node:
            route.append(node - 1)
        else:
            routes.append(route)
            route = []
    machine_of = (
        draft.machine_of[1 : instance.n_orders + 1].tolist() if instance.machines > 1 else None
    )
    vehicle_of = (
        [int(draft.vehicle_of[r[0] + 1]) for r in routes] if instance.vehicles > 1 else None
    )
    sequence = (draft.sequence[:placed] - 1).tolist()
    if machine_of and placed < instance.n_orders:  # The others' entries are left over.
        machine_of = (np.isin(range(instance.n_orders), sequence) * machine_of).tolist()
    return on_trust(instance, sequence, routes, machine_of, vehicle_of, known)
