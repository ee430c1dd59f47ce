"""One run of the search: its temperatures, and for a long one its population."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from baselines.search.annealing import anneal
from baselines.search.budget import Stage, cooled
from baselines.search.state import GUIDE, STATUS, Workshop
from sdenv.instance import problem_of, ticks_per_time
from sdenv.kernels.chance import new_stream
from sdenv.kernels.plans import from_draft, plan_for, to_draft
from sdenv.kernels.state import NODE, Draft
from sdenv.kernels.wide.state import WidePlan
from sdenv.model.arrays import Array
from sdenv.model.options import mode_of
from sdenv.model.traits import gap_offset, is_classic
from sdenv.schedule import Schedule, rechecked, value_in_ticks

# Chosen on the validation suites.
_HOT, _COLD = 0.8, 0.04  # First and last temperature, as shares of the value per order.
_WARMTH = {"makespan": 1.3, "flowtime": 2.0, "tardiness": 3.0}  # Factors for a wide problem.
_CHILL = 0.1  # On the last temperature for tardiness, whose last gains are tiny.
_CYCLE = 400  # A very long run cools several times, each for at least this × n² iterations.
_MEMBER, _MOST_MEMBERS = 8, 16  # A long run has a member for each so many × n² iterations.
_FEWEST_MEMBERS, _CULLS = 4, 40
_NEIGHBOURS = 64
_ORDERS_PER_CALL = 8_000  # The most iterations × n in a call: a millisecond on a classic problem.


class Annealer:
    def __init__(
        self, start: Schedule, objective: str, insertion: str, rng: np.random.Generator
    ) -> None:
        self._instance = instance = start.instance
        self._problem, self._plan = problem_of(instance), plan_for(instance, objective)
        self._mode = mode_of(objective, insertion)._replace(thrifty=True)
        self._warmth = 1 if is_classic(instance, objective) else _WARMTH[objective]
        self._offset = gap_offset(instance, objective) * ticks_per_time(instance)
        self._best, self._spare = to_draft(start), to_draft(start)
        value, nodes = value_in_ticks(start, objective), self._problem.n + 1
        self._members = [(value, to_draft(start))]
        self.length = 0.0  # Its iterations over n², once it is under way.
        self.step = max(1, _ORDERS_PER_CALL // self._problem.n)
        self.shop = Workshop(
            stream=new_stream(int(rng.integers(2**63))),
            status=np.array([(value, value, -1)], STATUS),
            near_setup=_nearest(self._problem.setup),
            near_travel=_nearest(self._problem.travel),
            marked=np.zeros(nodes, np.bool_),
            removed=np.zeros(nodes, NODE),
            slot_of=np.zeros(nodes, np.int64),
            guide=np.zeros(0, GUIDE),
            keys=np.zeros((2, nodes)),
        )

    def hold(self) -> None:
        """Keep the objective from rising, and seek early deliveries instead."""
        start, status = from_draft(self._instance, self._best), self.shop.status[0]
        weighted = isinstance(self._plan, WidePlan)  # A classic plan knows no priorities.
        plain = round(start.deliveries.sum() * ticks_per_time(self._instance))
        flowtime = value_in_ticks(start, "flowtime") if weighted else plain
        status["limit"], status["best"] = status["best"], flowtime
        self._members, self._offset = [(flowtime, self._members[0][1])], 0

    def through(
        self,
        stages: Iterable[Stage],
        factors: Callable[[float], tuple[float, float]] = lambda _: (1, 1),
    ) -> Schedule:
        """`factors` on the first and last temperature go by the run's `length`."""
        n, status, culls = self._problem.n, self.shop.status[0], 0
        for turn, (progress, expected, count) in enumerate(stages if n > 1 else ()):
            if not (best := int(status["best"])):
                break
            length = expected / n**2
            settled = progress >= 0.05 and self.length > 0  # By then the pace is known.
            if turn == 0 or (length != self.length and not settled):
                self.length = length
                cycles, (hot, cold) = max(1, int(length / _CYCLE)), factors(length)
                cold *= _CHILL if self._offset else 1
                self._grow(min(_MOST_MEMBERS, int(length / _MEMBER)))
            if int(progress * cycles * _CULLS) > culls:
                culls += 1
                self._cull()
            share = cooled(hot * _HOT, cold * _COLD, progress, cycles)
            # The best tardiness can be near 0, so its temperature also goes by the due dates.
            scale = math.sqrt(best * (best + self._offset)) if self._offset else best
            self._advance(turn % len(self._members), share * self._warmth * scale / n, count)
        return rechecked(self._instance, from_draft(self._instance, self._best))

    def _advance(self, member: int, temperature: float, count: int) -> None:
        status = self.shop.status[0]
        status["current"], current = self._members[member]
        drafts = current, self._best, self._spare
        anneal(self._problem, self._plan, self._mode, self.shop, drafts, temperature, count)
        self._members[member] = int(status["current"]), current

    def _grow(self, size: int) -> None:
        while size >= _FEWEST_MEMBERS and len(self._members) < size:
            self._members.append(_copied(*self._members[0]))

    def _cull(self) -> None:
        """The best member takes the place of the worst."""
        if len(self._members) > 1:
            self._members.sort(key=lambda member: member[0])
            self._members[-1] = _copied(*self._members[0])


def _copied(value: int, draft: Draft) -> tuple[int, Draft]:
    return value, Draft(*(part.copy() for part in draft))


def _nearest(matrix: Array) -> Array:
    nodes = len(matrix)
    distance = matrix + matrix.T
    np.fill_diagonal(distance, -1)
    keys = distance[:, 1:] * nodes + np.arange(1, nodes)  # Distinct, so every platform agrees.
    count = min(_NEIGHBOURS, nodes - 1)
    return (np.sort(np.partition(keys, count - 1)[:, :count]) % nodes).astype(NODE)
