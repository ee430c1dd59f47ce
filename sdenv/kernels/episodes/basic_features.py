"""The features that need no trial insertion. `docs/environment.md` defines each."""

from sdenv.kernels.episodes.batch import View
from sdenv.kernels.episodes.nearness import sum_over_remaining
from sdenv.kernels.episodes.readings import Loads, route_entries
from sdenv.kernels.insertion import AnyPlan
from sdenv.kernels.jit import helper, inlined
from sdenv.kernels.state import NEVER
from sdenv.model.arrays import Array, Record
from sdenv.model.problem import Problem

TINY = 1e-9  # Of a tick: makes 0 / 0 come out as 0.


@inlined
def squash(amount: float, unit: float) -> float:
    """Map to -1..1, with `unit` at one half."""
    return amount / (abs(amount) + unit + TINY)


@inlined
def _spacing(matrix: Array, n: int) -> float:
    """The mean distance to the nearest order, plus a twentieth of the mean distance to any."""
    total = 0.0
    for node in range(1, n + 1 if n > 1 else 1):
        nearest, row = NEVER, 0
        for other in range(1, n + 1):
            row += matrix[node, other]
            nearest = min(nearest, NEVER if other == node else matrix[node, other])
        total += nearest + row / (n - 1) / 20
    return total / n


@helper
def measure(problem: Problem, terms: Array, episode: Record) -> None:
    """Work out the instance's yardsticks."""
    processing = size = trip = priority = 0
    for node in range(1, problem.n + 1):
        priority += terms[node].priority
        processing += problem.processing[node]
        size += problem.size[node]
        trip += problem.travel[0, node] + problem.travel[node, 0]
    episode.mean_processing = processing / problem.n
    episode.mean_size, episode.mean_priority = size / problem.n, priority / problem.n
    episode.mean_trip = trip / problem.n
    episode.setup_unit = _spacing(problem.setup, problem.n)
    episode.travel_unit = _spacing(problem.travel, problem.n)


@inlined
def _describe_neighbours(problem: Problem, view: View, node: int) -> None:
    episode = view.episode
    row = view.rows[node - 1]
    others = max(1, len(view.waiting) - 1)

    own = view.near_setup[node]
    unit = 2 * episode.setup_unit
    row.setup_placed = squash(own.placed, unit)
    row.setup_unplaced = squash(own.nearest, unit)
    row.setup_mean = squash(own.total / others, 2 * unit)
    row.setup_pull = squash(own.pull - own.counted, unit)  # The sum counts the order itself too.
    row.setup_last = squash(problem.setup[episode.last, node], unit)

    own = view.near_travel[node]
    unit = 2 * episode.travel_unit
    row.travel_placed = squash(own.placed, unit)
    row.travel_unplaced = squash(own.nearest, unit)
    row.travel_mean = squash(own.total / others, 2 * unit)
    row.travel_pull = squash(own.pull - own.counted, unit)
    row.travel_last = squash(problem.travel[episode.last, node], unit)


@helper
def describe_constants(problem: Problem, view: View) -> None:
    episode = view.episode
    for node in view.waiting:
        row, trip = view.rows[node - 1], problem.travel[0, node] + problem.travel[node, 0]
        row.processing = squash(problem.processing[node], episode.mean_processing)
        row.size = problem.size[node] / (problem.capacity + TINY)
        row.relative_size = squash(problem.size[node], episode.mean_size)
        row.plant_travel = squash(trip, episode.mean_trip)
        row.plant_offset = squash(trip - episode.mean_trip, 4 * episode.pace)


@helper
def describe_neighbours(problem: Problem, view: View, placed: int) -> None:
    episode = view.episode
    if episode.bare:  # A distance is 0 if there is an order to measure it to.
        for node in view.waiting:
            row = view.rows[node - 1]
            row.setup_placed = row.travel_placed = placed == 0
            row.setup_unplaced = row.travel_unplaced = len(view.waiting) == 1
        return
    is_shortlist = len(view.waiting) < problem.n - placed
    gone = episode.last if episode.summed_up and not is_shortlist else 0
    sum_over_remaining(problem.setup, view.near_setup, view.waiting, gone)
    sum_over_remaining(problem.travel, view.near_travel, view.waiting, gone)
    episode.summed_up = not is_shortlist
    for node in view.waiting:
        _describe_neighbours(problem, view, node)


@helper
def describe_state(problem: Problem, plan: AnyPlan, view: View, loads: Loads) -> None:
    episode, state, totals = view.episode, view.state, plan.totals[0]
    machine, vehicle, makespan = loads.machine, loads.vehicle, loads.makespan
    remaining = carried = 0
    for node in view.waiting:
        remaining += problem.size[node]
    for route in plan.routes[: route_entries(plan)]:
        carried += route.load
    room, due = totals.routes * float(problem.capacity), totals.placed * episode.pace

    state.progress = totals.placed / problem.n
    state.machine_load = machine / (makespan + TINY)
    state.vehicle_load = vehicle / (makespan + TINY)
    state.machine_pace, state.vehicle_pace = squash(machine, due), squash(vehicle, due)
    state.value_pace = squash(episode.objective, episode.scale * state.progress)
    state.mean_load = carried / (room + TINY)
    state.free_room = squash(room - carried, remaining)
    state.route_share = totals.routes / max(1, totals.placed)
    state.mean_size = episode.mean_size / (problem.capacity + TINY)
    state.remaining_size = squash(remaining, problem.capacity)
    state.processing_share = squash(episode.mean_processing, episode.line_pace)
    state.setup_weight = squash(episode.setup_unit, episode.line_pace)
    state.travel_weight = squash(episode.travel_unit, episode.pace)
    state.plant_weight = squash(episode.mean_trip, 4 * episode.pace)
