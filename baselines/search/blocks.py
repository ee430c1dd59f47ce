"""A move that insertion cannot make: two long runs of the sequence change places.

Product families need it. An order taken out of its family goes straight back there, so without
this the families would keep the order that they started in.
"""

from baselines.search.state import Workshop
from sdenv.kernels.chance import below
from sdenv.kernels.jit import helper
from sdenv.kernels.state import Draft
from sdenv.model.arrays import Array
from sdenv.model.problem import Problem


@helper
def _cut(problem: Problem, stream: Array, sequence: Array) -> int:
    """An end of the sequence, or the longest of a few setups."""
    if below(stream, 3) == 0:
        return problem.n * below(stream, 2)
    cut, longest = 0, -1
    for _ in range(1 + below(stream, problem.n)):
        position = 1 + below(stream, problem.n - 1)
        setup = problem.setup[sequence[position - 1], sequence[position]]
        if setup > longest:
            cut, longest = position, setup
    return cut


@helper
def swap_blocks(problem: Problem, shop: Workshop, source: Draft, target: Draft) -> bool:
    """Write the swapped draft, with routes following their production. False if nothing moves.

    A route stays with the block of its first stop, and its orders in other blocks are marked.
    """
    one = _cut(problem, shop.stream, source.sequence)
    two = _cut(problem, shop.stream, source.sequence)
    three = _cut(problem, shop.stream, source.sequence)
    start, end = min(one, two, three), max(one, two, three)
    middle = one + two + three - start - end
    if not start < middle < end:
        return False
    blocks = (0, start), (middle, end), (start, middle), (end, problem.n)
    block_of, filled = shop.slot_of, 0
    for block, (first, stop) in enumerate(blocks):
        for node in source.sequence[first:stop]:
            target.sequence[filled], block_of[node] = node, block
            filled += 1
    target.length[0] = 0
    for block in range(len(blocks)):
        leader = 0
        for node in source.tour[: source.length[0]]:
            leader = leader or node
            if block_of[leader] == block:
                target.tour[target.length[0]] = node
                target.length[0] += 1
                shop.marked[node] = node != 0 and block_of[node] != block
            leader = leader if node else 0
    return True
