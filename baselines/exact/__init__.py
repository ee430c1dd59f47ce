"""Proven optima for small instances."""

from collections.abc import Callable

import numpy as np

from baselines.exact.labels import LABEL, Tables
from baselines.exact.rides import prepare
from baselines.exact.states import Goal, extend_states
from baselines.search import search
from sdenv.errors import InputError
from sdenv.instance import Instance, data_of, problem_of
from sdenv.model.arrays import Array
from sdenv.model.problem import Problem
from sdenv.schedule import Schedule, rechecked, value_in_ticks

MAX_ORDERS = 14
_MAX_LABELS = 28_000_000  # 1.1 GB.
_SETS_PER_CALL = 1024


def exact(
    instance: Instance, objective: str = "makespan", start: Schedule | None = None
) -> Schedule:
    """An optimal schedule: `start` (by default a short search's) unless there is a better one."""
    problem = problem_of(instance)
    if traits := data_of(instance).traits.beyond_classic(objective):
        raise InputError(
            f"exact proves optima of the classic problem only, and this one has "
            f"{' and '.join(traits)}; use the method 'search'"
        )
    if problem.n > MAX_ORDERS:
        raise InputError(
            f"exact proves optima up to {MAX_ORDERS} orders and this instance has {problem.n}; "
            "use the method 'search'"
        )
    start = search(instance, objective, iterations=0 if start else 2 * problem.n**3, start=start)
    goal = Goal(objective == "flowtime", value_in_ticks(start, objective))
    tables = _finish(
        _empty_tables(problem, goal.flowtime),
        lambda tables, at, stop: prepare(
            problem, tables, goal.flowtime, at, min(stop, at + _SETS_PER_CALL)
        ),
        2**problem.n,
    )
    tables = _finish(
        tables, lambda tables, *span: extend_states(problem, tables, goal, *span), 3**problem.n
    )
    finals = [index for head in tables.states[-1] for index in _follow(tables.labels, head, "next")]
    if not finals:
        return rechecked(instance, start, proven=objective)
    best = min(finals, key=tables.labels["delivered" if goal.flowtime else "vehicle"].__getitem__)
    return rechecked(instance, Schedule(instance, *_trace(tables.labels, best)), proven=objective)


def _finish(tables: Tables, proceed: Callable[[Tables, int, int], int], stop: int) -> Tables:
    """Call a kernel until it is through, enlarging the pool whenever it is full."""
    at = 0
    while at < stop:
        at = proceed(tables, at, stop)
        if (used := tables.used[0]) == len(tables.labels):
            if used >= _MAX_LABELS:
                raise InputError("exact ran out of memory before a proof; use the method 'search'")
            labels = np.zeros(min(8 * used, _MAX_LABELS), LABEL)
            labels[:used] = tables.labels
            tables = tables._replace(labels=labels)
    return tables


def _follow(labels: Array, index: int, link: str) -> list[int]:
    chain = []
    while index:
        chain.append(index)
        index = labels[link][index]
    return chain


def _trace(labels: Array, final: int) -> tuple[list[int], list[list[int]]]:
    sequence, routes = [], []
    for move in labels["move"][_follow(labels, final, "parent")[::-1]]:
        if move < 0:
            sequence.append(-move - 1)
        else:
            routes.append(-labels["move"][_follow(labels, labels["parent"][move], "parent")] - 1)
    return sequence, routes


def _empty_tables(problem: Problem, flowtime: bool) -> Tables:
    n = problem.n
    members = np.arange(2**n)[:, None] >> np.arange(n) & 1
    shortest = problem.travel  # Travel need not be metric, so bounds go by shortest paths.
    for via in range(n + 1):
        shortest = np.minimum(shortest, shortest[:, via, None] + shortest[via])
    alone = shortest[0, 1:] + (0 if flowtime else shortest[1:, 0])
    return Tables(
        labels=np.zeros(1024, LABEL),
        used=np.ones(1, np.int64),
        paths=np.zeros((2**n, n), np.uint32),
        rides=np.zeros(2**n, np.uint32),
        states=np.zeros((3**n, n), np.uint32),
        code=members @ 3 ** np.arange(n),
        members=members.sum(1),
        delivery=np.zeros(2**n, np.int64),
        production=np.zeros((2**n, n), np.int64),
        alone=members @ alone,
    )
