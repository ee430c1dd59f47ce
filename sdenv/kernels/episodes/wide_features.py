"""The features of dates, fleets and one-way times; see `docs/features.md`."""

from sdenv.kernels.episodes.basic_features import TINY, squash
from sdenv.kernels.episodes.batch import View, Wide
from sdenv.kernels.episodes.prices import describe_changeovers, describe_prospects, set_prices
from sdenv.kernels.episodes.readings import Landing, Loads, outlook_of, set_up_at
from sdenv.kernels.insertion import AnyPlan
from sdenv.kernels.jit import by_type, helper, inlined, nothing
from sdenv.kernels.state import NEVER, Placement
from sdenv.model.arrays import Array
from sdenv.model.options import Mode
from sdenv.model.problem import NO_DUE, Problem


@inlined
def _skew(matrix: Array, n: int, node: int) -> float:
    """The mean time out of a node, less that into it."""
    total = 0
    for other in range(1, n + 1):
        total += matrix[node, other] - matrix[other, node]
    return total / max(1, n - 1)


@helper
def _asymmetry(matrix: Array, n: int) -> float:
    difference = total = 0.0
    for node in range(1, n + 1):
        for other in range(1, node):
            difference += abs(matrix[node, other] - matrix[other, node])
            total += matrix[node, other] + matrix[other, node]
    return difference / (total + TINY)


@helper
def _describe_instance(sight: Wide, problem: Problem, view: View) -> None:
    """What no step changes."""
    if not view.wide:
        return
    set_prices(problem, view)
    episode, state, n = view.episode, view.state, problem.n
    horizon = n * episode.pace / 2
    for node in view.waiting:
        row, term = view.rows[node - 1], view.terms[node]
        row.priority = squash(term.priority, episode.mean_priority)
        row.urgency = squash(
            term.priority * episode.mean_processing,
            episode.mean_priority * problem.processing[node],
        )
        row.service = squash(term.service, episode.pace)
        row.first_setup = squash(problem.setup[0, node], horizon * episode.stages)
        row.release_time, row.earliest_time = (
            squash(term.release, horizon),
            squash(term.earliest, horizon),
        )
        row.due_time = 1.0 if term.due == NO_DUE else squash(term.due, horizon)
        row.setup_skew = squash(_skew(problem.setup, n, node), 2 * episode.setup_unit)
        row.travel_skew = squash(_skew(problem.travel, n, node), 2 * episode.travel_unit)
        row.plant_skew = squash(problem.travel[0, node] - problem.travel[node, 0], 2 * episode.pace)
    releases = earliests = dues = 0.0
    for term in view.terms[1 : n + 1]:
        releases, earliests = (
            releases + squash(term.release, horizon),
            earliests + squash(term.earliest, horizon),
        )
        dues += 1.0 if term.due == NO_DUE else squash(term.due, horizon)
    state.machines, state.vehicles = 1 - 1 / episode.machines, 1 - 1 / episode.vehicles
    state.mean_release, state.mean_earliest, state.mean_due = releases / n, earliests / n, dues / n
    state.setup_asymmetry = _asymmetry(problem.setup, n)
    state.travel_asymmetry = _asymmetry(problem.travel, n)


@helper
def _describe_remaining(sight: Wide, problem: Problem, view: View, loads: Loads) -> None:
    if not view.wide:
        return
    episode, others = view.episode, max(1, len(view.waiting) - 1)
    orders_differ = episode.dated or not episode.bare
    for node in view.waiting:
        row, own = view.rows[node - 1], view.terms[node]
        setup = travel = NEVER if orders_differ or len(view.waiting) == 1 else 0
        released = due = 0
        for other in view.waiting[: len(view.waiting) if orders_differ else 0]:
            term, itself = view.terms[other], NEVER * (other == node)
            setup = min(setup, problem.setup[other, node] + itself)
            travel = min(travel, problem.travel[other, node] + itself)
            released, due = released + (term.release < own.release), due + (term.due < own.due)
        row.setup_into = squash(setup, 2 * episode.setup_unit)
        row.travel_into = squash(travel, 2 * episode.travel_unit)
        row.release_rank, row.due_rank = released / others, due / others
        describe_prospects(problem, view, node)

    view.state.machine_spread = squash(loads.busiest - loads.machine, 2 * episode.pace)
    latest_back = loads.makespan if episode.delivers else 0
    view.state.vehicle_spread = squash(latest_back - loads.back, 2 * episode.pace)
    view.state.late_share = 0


@inlined
def _describe_trial(
    sight: Wide, problem: Problem, plan: AnyPlan, view: View, node: int,
    at: Placement, landing: Landing, mode: Mode, loads: Loads, rise_unit: float,
) -> None:  # fmt: skip
    """Of the order that was tried last."""
    if not view.wide:
        return
    row, term, unit = view.rows[node - 1], view.terms[node], 2 * view.episode.pace
    before, (arrival, done, back) = (
        plan.slots[at.position],
        outlook_of(problem, plan, node, at, landing),
    )
    if not view.episode.bare:
        describe_changeovers(problem, view, before.node, node, plan.slots[at.position + 1].node)
    set_up = set_up_at(problem, plan, node, at.position)
    delivery = max(arrival, term.earliest)
    row.release_slack = squash(set_up - term.release, unit) if term.release else 1.0
    row.window_slack = squash(arrival - term.earliest, unit) if term.earliest else 1.0
    row.due_slack = 1.0 if term.due == NO_DUE else squash(term.due - delivery, unit)
    own = term.priority * max(0, delivery - (term.due if mode.tardiness else 0))
    row.own_rise = squash(own * mode.summed, rise_unit)
    row.machine_excess, row.vehicle_excess = (
        squash(done - loads.machine, unit),
        squash(back - loads.back, unit),
    )
    view.state.late_share = min(
        1.0, view.state.late_share + (delivery > term.due) / len(view.waiting)
    )


describe_instance = by_type({Wide: _describe_instance}, nothing)
describe_remaining = by_type({Wide: _describe_remaining}, nothing)
describe_trial = by_type({Wide: _describe_trial}, nothing)
