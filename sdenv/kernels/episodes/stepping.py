"""Starting, stepping and observing episodes."""

import numpy as np

from sdenv.kernels.chance import below, bits, shuffle
from sdenv.kernels.episodes.basic_features import (
    describe_constants,
    describe_neighbours,
    describe_state,
    measure,
)
from sdenv.kernels.episodes.batch import RESTART, RETAKE, SKIP, Batch, View
from sdenv.kernels.episodes.flow_features import describe_shop, describe_work_left
from sdenv.kernels.episodes.lookahead import look_ahead
from sdenv.kernels.episodes.nearness import note_placed
from sdenv.kernels.episodes.readings import loads_of
from sdenv.kernels.episodes.sampling import NoTables, draw
from sdenv.kernels.episodes.wide_features import describe_instance, describe_remaining
from sdenv.kernels.flow.state import FlowPlan
from sdenv.kernels.insertion import (
    AnyPlan,
    by_plan,
    clear,
    export,
    flowtime_of,
    insert,
    load,
    value_of,
)
from sdenv.kernels.jit import by_type, helper, inlined, kernel, nothing, spliced, take_ticket
from sdenv.kernels.state import NEVER, Draft, Plan
from sdenv.kernels.wide.state import WidePlan
from sdenv.model.arrays import Array, Record
from sdenv.model.options import Mode
from sdenv.model.problem import NO_DUE, Problem, StageTables

_SCALE_ORDERINGS = 4
_ALWAYS_DRAWN = 5  # The size and the θs. A fixed variation leaves the stream as it is without it.


@inlined
def problem_at(batch: Batch, row: int) -> Problem:
    episode, setup, travel = batch.episodes[row], batch.setup[row], batch.travel[row]
    return Problem(
        episode.n, episode.capacity, batch.processing[row], batch.size[row], setup, travel
    )


@inlined
def _classic_plan_at(plans: Plan, row: int) -> Plan:
    return Plan(
        plans.totals[row], plans.slots[row], plans.stops[row],
        plans.routes[row], plans.offers[row], plans.gaps[row],
    )  # fmt: skip


@inlined
def _wide_plan_at(plans: WidePlan, row: int) -> WidePlan:
    return WidePlan(
        plans.totals[row], plans.slots[row], plans.stops[row], plans.routes[row], plans.offers[row],
        plans.gaps[row], plans.now[row], plans.trial[row], plans.terms[row],
    )  # fmt: skip


@inlined
def _flow_plan_at(plans: FlowPlan, row: int) -> FlowPlan:
    return FlowPlan(
        plans.totals[row], plans.slots[row], plans.stops[row], plans.routes[row], plans.offers[row],
        plans.gaps[row], plans.now[row], plans.trial[row], plans.terms[row], plans.times[row],
        plans.setups[row], plans.heads[row], plans.tails[row], plans.wave[row], plans.ends[row],
        plans.estimates[row], plans.stage_notes[row],
    )  # fmt: skip


_plan_at = by_plan(_classic_plan_at, _wide_plan_at, _flow_plan_at)


@inlined
def _flow_tables(plan: FlowPlan) -> StageTables:
    return StageTables(plan.times, plan.setups)


@inlined
def _no_tables(plan: AnyPlan) -> NoTables:
    return NoTables(0)


_tables_of = by_type({FlowPlan: _flow_tables}, _no_tables)


@helper
def _set_up_flow_shop(problem: Problem, plan: FlowPlan, episode: Record, rows: Array) -> None:
    """Tell the plan what the instance has, and zero the features that it may not have."""
    totals = plan.totals[0]
    totals.stages = episode.stages
    totals.delivers = episode.delivers
    totals.has_setups = episode.setup_unit > 0
    episode.dated = False
    for node in range(1, problem.n + 1):
        totals.has_setups |= problem.setup[0, node] > 0
        episode.dated |= plan.terms[node].release > 0 or plan.terms[node].due != NO_DUE
    episode.bare = not (totals.has_setups or episode.delivers)
    features = rows.view(np.float32)
    for index in range(len(features)):
        features[index] = 0


_set_up_shop = by_type({FlowPlan: _set_up_flow_shop}, nothing)


@inlined
def _draft_at(drafts: Draft, row: int) -> Draft:
    return Draft(
        drafts.sequence[row], drafts.tour[row], drafts.length[row],
        drafts.machine_of[row], drafts.vehicle_of[row],
    )  # fmt: skip


@inlined
def _list_waiting(batch: Batch, row: int) -> int:
    waiting, count = batch.waiting[row], 0
    for order in range(batch.episodes[row].n):
        waiting[count] = order + 1
        count += (batch.mask[row, order] != 0) & (not batch.notes[row, order + 1].passed_over)
    return count


@spliced
def _generate(batch: Batch, row: int, plan: AnyPlan) -> None:
    episode, recipe = batch.episodes[row], batch.recipes[row]
    own, stream = batch.streams[row][0], batch.streams[row][1]
    chosen = batch.recipes[row : row + 1].view(np.int64)
    for index in range(len(chosen)):
        levels = batch.levels[index]
        drawn = index < _ALWAYS_DRAWN or levels[0] > 1
        chosen[index] = levels[1 + below(own, levels[0])] if drawn else levels[1]
    if not recipe.delivery:  # Options that are mixed in for other rows do not apply.
        recipe.vehicles = 1
        recipe.clusters = recipe.loading = recipe.service = recipe.earliest = 0
    if not recipe.setups:
        recipe.asymmetric = recipe.families = 0
    episode.stages = recipe.stages
    episode.delivers = recipe.delivery
    episode.n, episode.machines, episode.vehicles = recipe.n, recipe.machines, recipe.vehicles
    stream[0] = episode.seed = bits(own) >> np.uint64(1)  # The upper half belongs to the suites.
    problem = problem_at(batch, row)
    tables = _tables_of(plan)
    episode.capacity = draw(stream, recipe, problem, tables, batch.terms[row], batch.scratch[row])
    episode.ticks_per_time = 1


@spliced
def _find_scale(
    problem: Problem, plan: AnyPlan, mode: Mode, episode: Record, stream: Array, nodes: Array
) -> None:
    """From the mean value of a few fixed pseudo-random orderings."""
    stream[0], value, flowtime = 0, 0.0, 0.0
    for index in range(problem.n):
        nodes[index] = index + 1
    for _ in range(_SCALE_ORDERINGS):
        shuffle(stream, nodes)
        clear(problem, plan, mode)
        for node in nodes:
            insert(problem, plan, node, mode)
        value += value_of(plan, mode)
        flowtime += flowtime_of(plan) if mode.summed else 0
    value, n = value / _SCALE_ORDERINGS, problem.n
    episode.pace = value / n
    if mode.summed:
        weight = n * (n + 1) / 2 * episode.mean_priority
        episode.pace = flowtime / _SCALE_ORDERINGS / weight if weight else episode.mean_trip
    if mode.tardiness:
        value = max(value, episode.pace * episode.mean_priority)
    episode.line_pace = episode.pace * episode.stages
    episode.scale = value / episode.ticks_per_time if value else 1.0


@spliced
def _restart(batch: Batch, row: int, plan: AnyPlan, mode: Mode) -> None:
    episode, totals = batch.episodes[row], plan.totals[0]
    if not episode.given:
        _generate(batch, row, plan)
    problem, n = problem_at(batch, row), episode.n
    totals.machines, totals.vehicles = episode.machines, episode.vehicles
    measure(problem, batch.terms[row], episode)
    _set_up_shop(problem, plan, episode, batch.order_rows[row])
    _find_scale(problem, plan, mode, episode, batch.streams[row][1], batch.scratch[row][0][:n])
    episode.given = episode.invalid = episode.done = episode.summed_up = False
    for stamp in batch.stamps[row]:
        stamp.length = stamp.count = 0
    episode.last, episode.reward = episode.last * (batch.commands[row] == RETAKE), 0
    for order in range(batch.mask.shape[1]):
        batch.mask[row, order] = 1
        batch.notes[row, order + 1].passed_over = False
        batch.nearness[row, 0, order + 1].placed = NEVER
        batch.nearness[row, 1, order + 1].placed = NEVER
        if order >= n:
            _strike(batch, row, order)

    draft = _draft_at(batch.drafts, row)
    if batch.commands[row] == RESTART:
        draft.length[0] = draft.length[1] = 0
    load(problem, plan, draft, mode, batch.scratch[row][0])
    for node in draft.sequence[: draft.length[1]]:
        _strike(batch, row, node - 1)
        _note_placed(batch, row, np.int64(node))  # type: ignore[arg-type]
    episode.objective = value_of(plan, mode) / episode.ticks_per_time
    episode.opening = episode.objective


@spliced
def _note_placed(batch: Batch, row: int, node: int) -> None:
    episode = batch.episodes[row]
    if not episode.bare:
        note_placed(batch.setup[row], batch.nearness[row][0], episode.n, node)
        note_placed(batch.travel[row], batch.nearness[row][1], episode.n, node)


@inlined
def _strike(batch: Batch, row: int, order: int) -> None:
    batch.mask[row, order] = 0
    features = batch.order_rows[row][order : order + 1].view(np.float32)
    for index in range(len(features)):
        features[index] = 0


@spliced
def _step(batch: Batch, row: int, plan: AnyPlan, mode: Mode, order: int) -> None:
    episode, mask, before = batch.episodes[row], batch.mask[row], value_of(plan, mode)
    episode.invalid = not mask[order]
    if episode.invalid:
        order = 0
        while not mask[order]:
            order += 1
    insert(problem_at(batch, row), plan, order + 1, mode)
    _strike(batch, row, order)
    _note_placed(batch, row, order + 1)
    episode.last, episode.done = order + 1, plan.totals[0].placed == episode.n
    episode.objective = value_of(plan, mode) / episode.ticks_per_time
    if batch.settings[0].terminal:
        rise = episode.objective - episode.opening
        episode.reward = -rise / episode.scale if episode.done else 0.0
    else:
        episode.reward = (before - value_of(plan, mode)) / episode.ticks_per_time / episode.scale


@helper
def _copy_out(rows: Array, row: int, out: Array) -> None:
    features, width = rows.view(np.float32), rows.itemsize // 4
    for order in range(out.shape[1]):
        source, target = features[order * width :], out[row, order]
        for column in range(len(target)):
            target[column] = source[column]


@kernel
def advance(batch: Batch, out: Array, counter: Array, pause: int, end: int) -> None:
    """Carry out rows' commands and observe the results, into `out` too unless it is empty.

    `run_rows` says how threads share the rows.
    """
    settings, row = batch.settings[0], -1
    mode = Mode(settings.summed, settings.tardiness, settings.append, False)
    for _ in range(end):
        row = take_ticket(counter) if row + 1 < pause else end
        if row >= end:
            break
        command, plan = batch.commands[row], _plan_at(batch.plans, row)
        if command == SKIP:
            _copy_out(batch.order_rows[row], row, out)
            continue
        if command < 0:
            _restart(batch, row, plan, mode)
        else:
            _step(batch, row, plan, mode, command)
        export(plan, _draft_at(batch.drafts, row))
        problem, loads, left = problem_at(batch, row), loads_of(plan), _list_waiting(batch, row)
        view = View(
            wide=settings.wide,
            flow=settings.flow,
            episode=batch.episodes[row],
            state=batch.global_rows[row],
            rows=batch.order_rows[row],
            notes=batch.notes[row],
            near_setup=batch.nearness[row][0],
            near_travel=batch.nearness[row][1],
            kept=batch.kept[row],
            stamps=batch.stamps[row],
            tallies=batch.tallies[row],
            terms=batch.terms[row],
            waiting=batch.waiting[row][:left],
        )
        if command < 0:
            describe_constants(problem, view)
            describe_instance(batch.sight, problem, view)
            describe_shop(problem, plan, view)
        describe_state(problem, plan, view, loads)
        describe_neighbours(problem, view, plan.totals[0].placed)
        describe_remaining(batch.sight, problem, view, loads)
        describe_work_left(problem, plan, view)
        if settings.lookahead:
            look_ahead(batch.sight, problem, plan, view, mode, loads)
        _copy_out(batch.order_rows[row], row, out)
