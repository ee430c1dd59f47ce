"""Changes that taking orders out and inserting them one by one cannot make."""

from baselines.search.ruins import find, route_around
from baselines.search.state import Draft, Workshop
from sdenv.kernels.chance import below
from sdenv.kernels.jit import helper, inlined
from sdenv.kernels.state import Array, Problem

NONE, MOVE_ROUTE, REVERSE_ROUTES, REVERSE_MACHINE, REVERSE_STOPS = range(5)
MOVE_RUN, SWAP_TAILS, SPLIT, MERGE = range(5, 9)


@helper
def _reverse(nodes: Array, start: int, end: int) -> None:
    for offset in range((end - start) // 2):
        left, right = start + offset, end - 1 - offset
        nodes[left], nodes[right] = nodes[right], nodes[left]


@helper
def _exchange(nodes: Array, start: int, middle: int, end: int) -> None:
    """Let two adjacent runs change places."""
    _reverse(nodes, start, middle)
    _reverse(nodes, middle, end)
    _reverse(nodes, start, end)


@inlined
def _neighbour(stream: Array, near: Array) -> int:
    """One of the nearest others, the nearer the likelier."""
    return near[1 + below(stream, 1 + below(stream, min(len(near) - 1, 16)))]


@helper
def _regroup(shop: Workshop, draft: Draft, start: int, end: int) -> None:
    """Reorder the production of this part of the tour route by route, in the slots that it has."""
    group, count, spare = 1, 0, shop.removed
    shop.slot_of[:] = 0
    for node in draft.tour[start:end]:
        shop.slot_of[node] = group
        group += node == 0
    for node in draft.sequence:
        if shop.slot_of[node]:
            index, count = count, count + 1
            while index and shop.slot_of[spare[index - 1]] > shop.slot_of[node]:
                spare[index], index = spare[index - 1], index - 1
            spare[index] = node
    for index in range(len(draft.sequence) - 1, -1, -1):
        if shop.slot_of[draft.sequence[index]]:
            count -= 1
            draft.sequence[index] = spare[count]


@inlined
def _drop_stop(draft: Draft, index: int) -> None:
    _exchange(draft.tour, index, index + 1, draft.length[0])
    draft.length[0] -= 1


@inlined
def _move_routes(shop: Workshop, draft: Draft, kind: int, node: int) -> None:
    """Move a route, or reverse a run of routes, together with the production."""
    tour, n = draft.tour, len(draft.sequence)
    start, end = route_around(tour, find(tour, node))
    other = tour[min(max(start + below(shop.stream, 2 * n) - n, 0), draft.length[0] - 2)]
    other_start, other_end = route_around(tour, find(tour, other or node))
    first, last = min(start, other_start), max(end, other_end)
    if kind == MOVE_ROUTE:
        _exchange(tour, first, end + 1 if start < other_start else start, last + 1)
    else:
        _reverse(tour, first, last)
        made, begin = 0, first
        for index in range(first, last + 1):
            if tour[index] == 0:
                _reverse(tour, begin, index)
                begin = index + 1
        for stop in tour[:first]:
            made += stop != 0
        until = made
        for stop in tour[first:last]:
            until += stop != 0
        _reverse(draft.sequence, made, until)
    _regroup(shop, draft, first, last)


@inlined
def _move_production(shop: Workshop, sequence: Array, kind: int, node: int) -> None:
    """Bring two orders with a short setup together, by a reversal or by moving a run."""
    here, there = find(sequence, node), find(sequence, _neighbour(shop.stream, shop.near_setup[node]))
    if kind == REVERSE_MACHINE:
        side = below(shop.stream, 2)
        start, end = min(here, there) + side, max(here, there) + side
        ends = below(shop.stream, 10)  # The first and last orders have no neighbour to join.
        _reverse(sequence, 0 if ends == 0 else start, len(sequence) if ends == 1 else end)
        return
    length = 2 + below(shop.stream, 1 + below(shop.stream, 12))
    leads = below(shop.stream, 2)
    start = here if leads else max(0, here + 1 - length)
    end = min(len(sequence), here + length) if leads else here + 1
    follows = below(shop.stream, 2)
    if follows != leads:
        _reverse(sequence, start, end)
    if there >= end:
        _exchange(sequence, start, end, there + follows)
    elif there < start:
        _exchange(sequence, there + follows, start, end)


@inlined
def _move_stops(shop: Workshop, draft: Draft, kind: int, node: int) -> None:
    """Change one route or two, and for two also their production."""
    tour = draft.tour
    here = find(tour, node)
    start, end = route_around(tour, here)
    if kind == REVERSE_STOPS:
        there = start + below(shop.stream, end - start + 1)
        style = below(shop.stream, 4)
        if style == 0:
            _reverse(tour, start, end)
        elif style == 1:
            _exchange(tour, start, here, end)
        else:
            _reverse(tour, min(here, there), max(here + 1, there))
    elif kind == SPLIT and here > start:
        tour[draft.length[0]] = 0
        draft.length[0] += 1
        _exchange(tour, here, draft.length[0] - 1, draft.length[0])
        _regroup(shop, draft, start, end + 1)
    elif kind == MERGE and end + 1 < draft.length[0]:
        _drop_stop(draft, end)
    elif kind == SWAP_TAILS:
        there = find(tour, _neighbour(shop.stream, shop.near_travel[node]))
        _swap_tails(shop, draft, min(here, there), max(here, there))


@inlined
def _swap_tails(shop: Workshop, draft: Draft, early: int, late: int) -> None:
    tour = draft.tour
    start, end = route_around(tour, early)
    late_start, late_end = route_around(tour, late)
    if start == late_start:
        _reverse(tour, early + 1, late + 1)
        return
    if below(shop.stream, 2):
        _reverse(tour, late_start, late_end)
        late = late_start + late_end - 1 - late
    _exchange(tour, early + 1, late, late_end)
    moved = early + 1 + late_end - late
    _exchange(tour, moved, moved + end - early - 1, late_end)
    _regroup(shop, draft, start, late_end)


@helper
def make_move(shop: Workshop, draft: Draft, kind: int, node: int) -> None:
    """The draft may then have an empty route or an overloaded one."""
    if kind in (MOVE_ROUTE, REVERSE_ROUTES):
        _move_routes(shop, draft, kind, node)
    elif kind in (REVERSE_MACHINE, MOVE_RUN):
        _move_production(shop, draft.sequence, kind, node)
    else:
        _move_stops(shop, draft, kind, node)


@helper
def mark_overload(problem: Problem, shop: Workshop, draft: Draft) -> None:
    """Mark the orders that no longer fit their route."""
    carried = 0
    for node in draft.tour[: draft.length[0]]:
        if node == 0:
            carried = 0
        elif not shop.marked[node]:
            shop.marked[node] = carried + problem.size[node] > problem.capacity
            carried += 0 if shop.marked[node] else problem.size[node]
