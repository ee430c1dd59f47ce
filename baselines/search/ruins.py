"""Choosing the orders to take out."""

from baselines.search.state import Workshop
from sdenv.kernels.chance import below, uniform
from sdenv.kernels.jit import helper, inlined
from sdenv.kernels.state import Draft
from sdenv.model.arrays import Array

MOST_REMOVED = 12
WHOLE_ROUTE_SHARE = 0.04
_LONGEST_ROUTE = 40  # A longer one loses a run of this many.
_RANDOM, _RUN, _NEIGHBOURS, _NEARBY_RUNS = range(4)


@helper
def _mark_run(stream: Array, marked: Array, nodes: Array, node: int, count: int) -> int:
    """Mark a run of up to `count` around a node, between zeros; return its length."""
    start, before = 0, below(stream, count)
    while nodes[start] != node:
        start += 1
    end = start
    while before and start > 0 and nodes[start - 1]:
        start, before = start - 1, before - 1
    while end - start < count and end < len(nodes) and nodes[end]:
        end += 1
    while end - start < count and start > 0 and nodes[start - 1]:
        start -= 1
    for member in nodes[start:end]:
        marked[member] = True
    return end - start


@inlined
def mark_ruin(shop: Workshop, draft: Draft) -> None:
    """Mark orders that belong together on the machine, or on the road, or not at all."""
    stream, n = shop.stream, len(draft.sequence)
    seed, count = 1 + below(stream, n), 1 + below(stream, min(n, MOST_REMOVED))
    kind, on_machine = below(stream, 4), below(stream, 2)
    mark_around(shop, draft, seed, count, kind, on_machine, WHOLE_ROUTE_SHARE)


@helper
def mark_around(
    shop: Workshop, draft: Draft, seed: int, count: int, kind: int, on_machine: int, whole: float
) -> None:
    stream, n = shop.stream, len(draft.sequence)
    if uniform(stream) < whole:
        kind, on_machine, count = _RUN, 0, _LONGEST_ROUTE
    nodes = draft.sequence if on_machine else draft.tour
    near = shop.near_setup[seed] if on_machine else shop.near_travel[seed]
    if kind == _RANDOM:
        for _ in range(count):
            shop.marked[1 + below(stream, n)] = True
    elif kind == _RUN:
        _mark_run(stream, shop.marked, nodes, near[0], count)
    elif kind == _NEIGHBOURS:
        for node in near[:count]:
            shop.marked[node] = True
    else:
        for node in near:
            if count > 0 and not shop.marked[node]:
                length = 1 + below(stream, count // 2 + 1)
                count -= _mark_run(stream, shop.marked, nodes, node, length)


@inlined
def remove_marked(shop: Workshop, source: Draft, target: Draft) -> int:
    """Copy a draft without its marked orders, which go to `removed`; return how many they are."""
    kept = 0
    for node in source.tour[: source.length[0]]:
        stays = not shop.marked[node] if node else kept > 0 and target.tour[kept - 1] != 0
        target.tour[kept] = node
        kept += stays
    target.length[0], kept, count = kept, 0, 0
    for node in source.sequence:
        target.sequence[kept] = shop.removed[count] = node
        kept, count = kept + (not shop.marked[node]), count + shop.marked[node]
        shop.marked[node] = False
    target.length[1] = kept
    return count
