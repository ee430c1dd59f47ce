"""Choosing the orders to take out."""

from baselines.search.state import Draft, Workshop
from sdenv.kernels.chance import below
from sdenv.kernels.jit import helper, inlined
from sdenv.kernels.state import Array

RANDOM, MACHINE_RUN, ROUTE_RUN, ROUTE, NEAR_SETUP, NEAR_TRAVEL, MACHINE_RUNS, ROUTE_RUNS = range(8)
_LONGEST_ROUTE = 40  # A longer one loses a run of this many.


@inlined
def find(nodes: Array, node: int) -> int:
    index = 0
    while nodes[index] != node:
        index += 1
    return index


@inlined
def route_around(tour: Array, index: int) -> tuple[int, int]:
    """The start and end in the tour of the route with this stop."""
    start = end = index
    while start > 0 and tour[start - 1]:
        start -= 1
    while tour[end]:
        end += 1
    return start, end


@helper
def _mark_run(stream: Array, marked: Array, nodes: Array, node: int, count: int) -> int:
    """Mark a run of up to `count` around a node, between zeros; return its length."""
    start = end = find(nodes, node)
    before = below(stream, count)
    while before and start > 0 and nodes[start - 1]:
        start, before = start - 1, before - 1
    while end - start < count and end < len(nodes) and nodes[end]:
        end += 1
    while end - start < count and start > 0 and nodes[start - 1]:
        start -= 1
    for member in nodes[start:end]:
        marked[member] = True
    return end - start


@helper
def mark_ruin(shop: Workshop, draft: Draft, kind: int, seed: int, count: int) -> None:
    """Mark about `count` orders, starting from the node `seed`."""
    on_machine = kind in (MACHINE_RUN, NEAR_SETUP, MACHINE_RUNS)
    nodes = draft.sequence if on_machine else draft.tour
    near = shop.near_setup[seed] if on_machine else shop.near_travel[seed]
    if kind == RANDOM:
        for _ in range(count):
            shop.marked[1 + below(shop.stream, len(draft.sequence))] = True
    elif kind in (NEAR_SETUP, NEAR_TRAVEL):
        for node in near[:count]:
            shop.marked[node] = True
    elif kind in (MACHINE_RUNS, ROUTE_RUNS):
        for node in near:
            if count > 0 and not shop.marked[node]:
                length = 1 + below(shop.stream, count // 2 + 1)
                count -= _mark_run(shop.stream, shop.marked, nodes, node, length)
    else:
        length = _LONGEST_ROUTE if kind == ROUTE else count
        _mark_run(shop.stream, shop.marked, nodes, near[0], length)


@helper
def remove_marked(shop: Workshop, draft: Draft) -> int:
    """Move marked orders to `removed`, drop empty routes, clear the marks; return how many."""
    kept = 0
    for node in draft.tour[: draft.length[0]]:
        stays = not shop.marked[node] if node else kept > 0 and draft.tour[kept - 1] != 0
        draft.tour[kept] = node
        kept += stays
    draft.length[0], kept, count = kept, 0, 0
    for node in draft.sequence:
        draft.sequence[kept] = shop.removed[count] = node
        kept, count = kept + (not shop.marked[node]), count + shop.marked[node]
        shop.marked[node] = False
    return count
