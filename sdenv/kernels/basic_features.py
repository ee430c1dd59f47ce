"""The features that need no trial insertion. `docs/environment.md` defines each."""

from sdenv.kernels.batch import View
from sdenv.kernels.jit import helper, inlined
from sdenv.kernels.state import NEVER, Array, Plan, Problem, Record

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
def measure(problem: Problem, episode: Record) -> None:
    """Work out the instance's yardsticks."""
    processing = size = trip = 0
    for node in range(1, problem.n + 1):
        processing += problem.processing[node]
        size += problem.size[node]
        trip += problem.travel[0, node] + problem.travel[node, 0]
    episode.mean_processing = processing / problem.n
    episode.mean_size = size / problem.n
    episode.mean_trip = trip / problem.n
    episode.setup_unit = _spacing(problem.setup, problem.n)
    episode.travel_unit = _spacing(problem.travel, problem.n)


@inlined
def _nearest_placed(matrix: Array, plan: Plan, node: int) -> int:
    nearest = NEVER
    for slot in plan.slots[1 : plan.totals[0].placed + 1]:
        nearest = min(nearest, matrix[slot.node, node], matrix[node, slot.node])
    return nearest


@inlined
def _among_unplaced(
    matrix: Array, waiting: Array, to_placed: Array, node: int
) -> tuple[int, float, int]:
    """The nearest and the mean distance, and how much nearer to a placed order they would be."""
    nearest, total, pull = NEVER, 0, 0
    for other in waiting:
        distance = matrix[node, other]
        nearest = min(nearest, NEVER if other == node else distance)
        total += distance
        pull += max(0, to_placed[other] - distance)
    return nearest, total / max(1, len(waiting) - 1), pull - to_placed[node]


@helper
def describe_orders(problem: Problem, plan: Plan, view: View, to_placed: Array) -> None:
    episode, waiting, started = view.episode, view.waiting, plan.totals[0].placed > 0
    for node in waiting:
        row, trip = view.rows[node - 1], problem.travel[0, node] + problem.travel[node, 0]
        row.processing = squash(problem.processing[node], episode.mean_processing)
        row.size = problem.size[node] / (problem.capacity + TINY)
        row.relative_size = squash(problem.size[node], episode.mean_size)
        row.plant_travel = squash(trip, episode.mean_trip)
        row.plant_offset = squash(trip - episode.mean_trip, 4 * episode.pace)

    unit = 2 * episode.setup_unit
    for node in waiting:
        nearest = _nearest_placed(problem.setup, plan, node)
        view.rows[node - 1].setup_placed = squash(nearest, unit)
        to_placed[node] = nearest if started else 0
    for node in waiting:
        row = view.rows[node - 1]
        nearest, mean, pull = _among_unplaced(problem.setup, waiting, to_placed, node)
        row.setup_unplaced, row.setup_mean = squash(nearest, unit), squash(mean, 2 * unit)
        row.setup_pull = squash(pull, unit)
        row.setup_last = squash(problem.setup[episode.last, node], unit)

    unit = 2 * episode.travel_unit
    for node in waiting:
        nearest = _nearest_placed(problem.travel, plan, node)
        view.rows[node - 1].travel_placed = squash(nearest, unit)
        to_placed[node] = nearest if started else 0
    for node in waiting:
        row = view.rows[node - 1]
        nearest, mean, pull = _among_unplaced(problem.travel, waiting, to_placed, node)
        row.travel_unplaced, row.travel_mean = squash(nearest, unit), squash(mean, 2 * unit)
        row.travel_pull = squash(pull, unit)
        row.travel_last = squash(problem.travel[episode.last, node], unit)


@helper
def describe_state(problem: Problem, plan: Plan, view: View) -> None:
    episode, state, totals = view.episode, view.state, plan.totals[0]
    machine, vehicle = plan.slots[totals.placed].completion, plan.routes[0].tail
    remaining = carried = 0
    for node in view.waiting:
        remaining += problem.size[node]
    for route in plan.routes[: totals.routes]:
        carried += route.load
    room, due = totals.routes * float(problem.capacity), totals.placed * episode.pace

    state.progress = totals.placed / problem.n
    state.machine_load = machine / (totals.makespan + TINY)
    state.vehicle_load = vehicle / (totals.makespan + TINY)
    state.machine_pace, state.vehicle_pace = squash(machine, due), squash(vehicle, due)
    state.value_pace = squash(episode.objective, episode.scale * state.progress)
    state.mean_load = carried / (room + TINY)
    state.free_room = squash(room - carried, remaining)
    state.route_share = totals.routes / max(1, totals.placed)
    state.mean_size = episode.mean_size / (problem.capacity + TINY)
    state.remaining_size = squash(remaining, problem.capacity)
    state.processing_share = squash(episode.mean_processing, episode.pace)
    state.setup_weight = squash(episode.setup_unit, episode.pace)
    state.travel_weight = squash(episode.travel_unit, episode.pace)
    state.plant_weight = squash(episode.mean_trip, 4 * episode.pace)
