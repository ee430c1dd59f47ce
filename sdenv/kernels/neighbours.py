"""The nearest-neighbour walk."""

import numpy as np

from sdenv.kernels.jit import kernel
from sdenv.model.arrays import Array


def nearest_neighbours(matrix: Array) -> list[int]:
    """The orders as a walk from node 0 meets them."""
    nodes = np.arange(len(matrix))
    _walk(matrix, nodes)
    return (nodes[1:] - 1).tolist()


@kernel
def _walk(matrix: Array, nodes: Array) -> None:
    for step in range(1, len(nodes)):
        distances, nearest = matrix[nodes[step - 1]], step
        for index in range(step + 1, len(nodes)):
            if distances[nodes[index]] < distances[nodes[nearest]]:
                nearest = index
        node = nodes[nearest]
        for index in range(nearest, step, -1):  # Keeps the rest ascending, for the ties.
            nodes[index] = nodes[index - 1]
        nodes[step] = node
