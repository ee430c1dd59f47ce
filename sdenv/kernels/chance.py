"""Random numbers that are the same on every platform: SplitMix64 (Steele, Lea & Flood, 2014).

A stream is an array of one uint64.
"""

import numpy as np

from sdenv.kernels.jit import inlined, kernel
from sdenv.model.arrays import Array


def new_stream(seed: int) -> Array:
    return np.array([seed % 2**64], np.uint64)


@inlined
def bits(stream: Array) -> np.uint64:
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = stream[0]
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> np.uint64(31))


@inlined
def below(stream: Array, count: int) -> int:
    """A whole number from 0 to count - 1. The bias is under count / 2**64."""
    return np.int64(bits(stream) % np.uint64(count))  # type: ignore[return-value]


@inlined
def uniform(stream: Array) -> float:
    """A number strictly between 0 and 1."""
    return (float(bits(stream) >> np.uint64(12)) + 0.5) / 2.0**52


@inlined
def shuffle(stream: Array, items: Array) -> None:
    for index in range(len(items) - 1, 0, -1):
        other = below(stream, index + 1)
        items[index], items[other] = items[other], items[index]


@kernel
def fill_below(stream: Array, count: int, out: Array) -> None:
    for index in range(len(out)):
        out[index] = below(stream, count)
