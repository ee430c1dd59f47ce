"""The dynamic program over (produced, dispatched, last order made).

A step makes one more order or dispatches any set of those waiting, so a route's orders need not
be adjacent on the machine. Either step raises the state's code, so ascending codes are a valid
order. A label's vehicle time is never before its machine time: a route that could have left
earlier is dispatched, in another label, before the later orders are made.
"""

from typing import NamedTuple

from baselines.exact.labels import Label, Tables, as_index, keep
from sdenv.kernels.jit import helper, inlined, kernel
from sdenv.model.problem import Problem


class Goal(NamedTuple):
    flowtime: bool
    limit: int  # Only schedules with a smaller value are of interest.


class State(NamedTuple):
    produced: int
    dispatched: int
    last: int


@inlined
def _offer(problem: Problem, tables: Tables, goal: Goal, state: State, label: Label) -> bool:
    """Keep a label unless a bound rules it out. False if the pool is full."""
    everyone = (1 << problem.n) - 1
    unmade, unsent = everyone ^ state.produced, everyone ^ state.dispatched
    by_vehicle, by_machine = tables.delivery[unsent], tables.production[unmade, state.last]
    if goal.flowtime:
        waiting = unsent ^ unmade
        by_vehicle += label.vehicle * tables.members[unsent]
        by_machine += (
            label.machine * tables.members[unmade] + label.vehicle * tables.members[waiting]
        )
        by_machine += tables.alone[waiting]
    else:
        by_vehicle += label.vehicle
        by_machine += label.machine
    if label.delivered + max(by_vehicle, by_machine) >= goal.limit:
        return True
    code = tables.code[state.produced] + tables.code[state.dispatched]
    return keep(tables, tables.states[code], state.last, label)


@helper
def _extend(problem: Problem, tables: Tables, goal: Goal, state: State, index: int) -> bool:
    label = tables.labels[index]
    for order in range(problem.n):
        if not state.produced >> order & 1:
            setup = problem.setup[state.last + 1, order + 1]
            machine = label.machine + setup + problem.processing[order + 1]
            made = Label(machine, max(machine, label.vehicle), label.delivered, index, -order - 1)
            if not _offer(
                problem,
                tables,
                goal,
                State(state.produced | 1 << order, state.dispatched, order),
                made,
            ):
                return False
    route = waiting = state.produced ^ state.dispatched
    while route:
        after, choice = (
            State(state.produced, state.dispatched | route, state.last),
            as_index(tables.rides[route]),
        )
        delivered = label.delivered + (
            label.vehicle * tables.members[route] if goal.flowtime else 0
        )
        while choice:
            ride = tables.labels[choice]
            sent = Label(
                label.machine,
                label.vehicle + ride.vehicle,
                delivered + ride.delivered,
                index,
                choice,
            )
            if not _offer(problem, tables, goal, after, sent):
                return False
            choice = as_index(ride.next)
        route = (route - 1) & waiting
    return True


@inlined
def _decode(n: int, code: int, last: int) -> State:
    produced = dispatched = 0
    for order in range(n):
        produced |= (code % 3 > 0) << order
        dispatched |= (code % 3 > 1) << order
        code //= 3
    return State(produced, dispatched, last)


@kernel
def extend_states(problem: Problem, tables: Tables, goal: Goal, start: int, stop: int) -> int:
    """Extend the labels of these codes. Return `stop`, or the code to go on from."""
    if start == 0:  # Label 0 is the idle machine.
        return 1 if _extend(problem, tables, goal, State(0, 0, -1), as_index(0)) else 0
    effort = 0
    for code in range(start, stop):
        if effort > 20_000_000:  # Lets Ctrl-C through.
            return code
        for last in range(problem.n):
            index = as_index(tables.states[code, last])
            while index:
                state = _decode(problem.n, code, last)
                if not _extend(problem, tables, goal, state, index):
                    return code
                index = as_index(tables.labels[index].next)
                effort += 100 + (1 << tables.members[state.produced ^ state.dispatched])
    return stop
