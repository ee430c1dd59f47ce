"""Starting, stepping and observing episodes."""

import numpy as np

from sdenv.kernels.chance import below, bits, shuffle
from sdenv.kernels.classic.insertion import insert
from sdenv.kernels.classic.plan import clear, value_of
from sdenv.kernels.episodes.basic_features import describe_orders, describe_state, measure
from sdenv.kernels.episodes.batch import RESTART, SKIP, Batch, View
from sdenv.kernels.episodes.lookahead import look_ahead
from sdenv.kernels.episodes.sampling import draw
from sdenv.kernels.jit import helper, inlined, kernel
from sdenv.kernels.state import Array, Mode, Plan, Problem, Record

_SCALE_ORDERINGS = 4
_ALWAYS_DRAWN = 5  # The size and the θs. A fixed variation leaves the stream as it is without it.


@inlined
def _problem_at(batch: Batch, row: int) -> Problem:
    episode, setup, travel = batch.episodes[row], batch.setup[row], batch.travel[row]
    return Problem(
        episode.n, episode.capacity, batch.processing[row], batch.size[row], setup, travel
    )


@inlined
def _plan_at(plans: Plan, row: int) -> Plan:
    return Plan(
        plans.totals[row], plans.slots[row], plans.stops[row],
        plans.routes[row], plans.offers[row], plans.gaps[row],
    )  # fmt: skip


@inlined
def _generate(batch: Batch, row: int) -> None:
    episode, recipe = batch.episodes[row], batch.recipes[row]
    own, stream = batch.streams[row][0], batch.streams[row][1]
    chosen = batch.recipes[row : row + 1].view(np.int64)
    for index in range(len(chosen)):
        levels = batch.levels[index]
        drawn = index < _ALWAYS_DRAWN or levels[0] > 1
        chosen[index] = levels[1 + below(own, levels[0])] if drawn else levels[1]
    episode.n = recipe.n
    stream[0] = episode.seed = bits(own) >> np.uint64(1)  # The upper half belongs to the suites.
    episode.capacity = draw(stream, recipe, _problem_at(batch, row), batch.scratch[row])
    episode.ticks_per_time = 1


@helper
def _typical_value(problem: Problem, plan: Plan, mode: Mode, stream: Array, nodes: Array) -> float:
    """The mean value of a few fixed pseudo-random orderings."""
    stream[0], total = 0, 0.0
    for index in range(problem.n):
        nodes[index] = index + 1
    for _ in range(_SCALE_ORDERINGS):
        shuffle(stream, nodes)
        clear(plan)
        for node in nodes:
            insert(problem, plan, node, mode)
        total += value_of(plan, mode)
    return total / _SCALE_ORDERINGS


@inlined
def _restart(batch: Batch, row: int, plan: Plan, mode: Mode) -> None:
    episode = batch.episodes[row]
    if not episode.given:
        _generate(batch, row)
    problem, n = _problem_at(batch, row), episode.n
    typical = _typical_value(problem, plan, mode, batch.streams[row][1], batch.scratch[row][0][:n])
    episode.scale = typical / episode.ticks_per_time if typical else 1.0
    episode.pace = typical / (n * (n + 1) / 2 if mode.flowtime else n)
    measure(problem, episode)
    clear(plan)
    episode.given = episode.invalid = episode.done = False
    episode.last = episode.reward = episode.objective = 0
    for order in range(batch.mask.shape[1]):
        batch.mask[row, order] = order < n
        if order >= n:
            _blank(batch, row, order)


@inlined
def _blank(batch: Batch, row: int, order: int) -> None:
    features = batch.order_rows[row][order : order + 1].view(np.float32)
    for index in range(len(features)):
        features[index] = 0


@inlined
def _step(batch: Batch, row: int, plan: Plan, mode: Mode, order: int) -> None:
    episode, mask, before = batch.episodes[row], batch.mask[row], value_of(plan, mode)
    episode.invalid = not mask[order]
    if episode.invalid:
        order = 0
        while not mask[order]:
            order += 1
    insert(_problem_at(batch, row), plan, order + 1, mode)
    mask[order] = 0
    _blank(batch, row, order)
    episode.last, episode.done = order + 1, plan.totals[0].placed == episode.n
    episode.objective = value_of(plan, mode) / episode.ticks_per_time
    if batch.settings[0].terminal:
        episode.reward = -episode.objective / episode.scale if episode.done else 0.0
    else:
        episode.reward = (before - value_of(plan, mode)) / episode.ticks_per_time / episode.scale


@inlined
def _observe(batch: Batch, row: int, plan: Plan, mode: Mode, settings: Record) -> None:
    problem, waiting, count = _problem_at(batch, row), batch.waiting[row], 0
    for order in range(problem.n):
        waiting[count] = order + 1
        count += batch.mask[row, order]
    view = View(
        batch.episodes[row], batch.global_rows[row], batch.order_rows[row],
        batch.notes[row], batch.tallies[row], waiting[:count],
    )  # fmt: skip
    describe_state(problem, plan, view)
    describe_orders(problem, view)
    if settings.lookahead:
        look_ahead(problem, plan, view, mode)


@kernel
def advance(batch: Batch, start: int, stop: int) -> None:
    """Carry out the commands of these rows, and observe the results."""
    settings = batch.settings[0]
    mode = Mode(settings.flowtime, settings.append, False)
    for row in range(start, stop):
        command, plan = batch.commands[row], _plan_at(batch.plans, row)
        if command == SKIP:
            continue
        if command == RESTART:
            _restart(batch, row, plan, mode)
        else:
            _step(batch, row, plan, mode, command)
        _observe(batch, row, plan, mode, settings)
