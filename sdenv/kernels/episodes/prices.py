"""The features that tell a good changeover from a merely short one; see `docs/features.md`.

Each order has a price for leaving it and one for entering it: approximate duals of the assignment
problem that gives every order one successor.
"""

import math

from sdenv.kernels.episodes.basic_features import squash
from sdenv.kernels.episodes.batch import View
from sdenv.kernels.jit import helper, inlined
from sdenv.model.arrays import Array
from sdenv.model.problem import Problem

_ROUNDS = 30


@inlined
def _balanced(problem: Problem, notes: Array, node: int, leaving: bool) -> float:
    """Midway between the two least setups out of or into a node, net of the others' prices."""
    least = second = math.inf
    for other in range(1, problem.n + 1):
        if other != node:
            if leaving:
                net = problem.setup[node, other] - notes[other].entering
            else:
                net = problem.setup[other, node] - notes[other].leaving
            least, second = min(least, net), min(second, max(least, net))
    return (least + second) / 2 if problem.n > 2 else 0.0


@helper
def set_prices(problem: Problem, view: View) -> None:
    notes, n, episode = view.notes, problem.n, view.episode
    for note in notes:
        note.leaving = note.entering = 0
    for _ in range(0 if episode.bare else _ROUNDS):
        for node in range(1, n + 1):
            notes[node].leaving = _balanced(problem, notes, node, True)
        for node in range(1, n + 1):
            notes[node].entering = _balanced(problem, notes, node, False)
    total = 0.0
    for note in notes:
        total += note.leaving + note.entering
    for node in view.waiting:
        price = notes[node].leaving + notes[node].entering
        view.rows[node - 1].price = squash(price - total / n, episode.setup_unit)
    work = (total / n + episode.mean_processing) / episode.machines
    view.state.machine_need = squash(work, episode.line_pace)


@inlined
def _excess(problem: Problem, notes: Array, before: int, after: int) -> float:
    """A setup less its two prices. There are none beside an idle machine."""
    prices = notes[before].leaving + notes[after].entering if before and after else 0.0
    return float(problem.setup[before, after] - prices)


@inlined
def describe_prospects(problem: Problem, view: View, node: int) -> None:
    bare = view.episode.bare
    onward = inward = 0.0 if bare and len(view.waiting) > 1 else 2.0**62
    for other in view.waiting[: 0 if bare else len(view.waiting)]:
        if other != node:
            onward = min(onward, _excess(problem, view.notes, node, other))
            inward = min(inward, _excess(problem, view.notes, other, node))
    row, unit = view.rows[node - 1], view.episode.setup_unit
    row.excess_onward, row.excess_inward = squash(onward, unit), squash(inward, unit)


@inlined
def describe_changeovers(problem: Problem, view: View, before: int, node: int, after: int) -> None:
    row, notes, unit = view.rows[node - 1], view.notes, view.episode.setup_unit
    into, out = _excess(problem, notes, before, node), _excess(problem, notes, node, after)
    replaced = _excess(problem, notes, before, after)
    row.excess_in, row.excess_out = squash(into, unit), squash(out, unit)
    row.excess_replaced = squash(replaced, unit)
    row.added_excess = squash(into + out - replaced, unit)
