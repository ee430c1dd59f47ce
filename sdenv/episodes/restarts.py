"""Preparing to restart some episodes. All that can fail happens here, and changes nothing."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from sdenv.episodes.config import EnvConfig
from sdenv.episodes.supply import Supply
from sdenv.errors import InputError
from sdenv.instance import Instance, problem_of
from sdenv.kernels.chance import fill_below
from sdenv.kernels.plans import Room, room_for
from sdenv.model.arrays import Array
from sdenv.schedule import Schedule, check_start

RESET_OPTIONS = "instance", "start"
Beginning = Instance | Schedule | None  # None stands for the supply's next instance.


class Restart(NamedTuple):
    """What some rows are to restart with. It has been checked, so carrying it out cannot fail."""

    rows: Array
    streams: Array  # For each of those rows, the state of its random stream.
    beginnings: dict[int, Instance | Schedule]  # By row. Our generator draws for the other rows.
    room: Room  # What the plans must hold for these beginnings.


def stream_of(seed: int) -> int:
    """Return the first state of the random stream that a seed stands for."""
    return int(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0])


def beginning_of(instance: Any, start: Any) -> Beginning:
    """Return what the options of a reset ask for."""
    if start is None:
        if instance is not None:
            problem_of(instance)
        return instance
    check_start(instance, start)
    if start.complete:
        raise InputError("start is complete; take some orders out with start.without()")
    return start


def prepared(
    config: EnvConfig, rows: Array, streams: Array, given: Sequence[Beginning] | None
) -> Restart:
    """Draw what is not given, which advances `streams`, and check that everything fits."""
    supply = config.supply
    room = config.room
    beginnings: dict[int, Instance | Schedule] = {}
    if given is None and not supply.samples:
        return Restart(rows, streams, beginnings, room)
    for index, row in enumerate(rows.tolist()):
        beginning = None if given is None else given[index]
        if beginning is None:
            beginning = _next_instance(supply, streams[index : index + 1])
        if beginning is not None:
            instance = beginning.instance if isinstance(beginning, Schedule) else beginning
            _check_size(instance, config)
            room = room.joined(room_for(instance, config.objective))
            beginnings[row] = beginning
    return Restart(rows, streams, beginnings, room)


@contextmanager
def rewound_on_failure(rng: np.random.Generator) -> Iterator[None]:
    """Undo the draws from an environment's `np_random` if the reset that made them fails."""
    state = rng.bit_generator.state
    try:
        yield
    except Exception:
        rng.bit_generator.state = state
        raise


def _next_instance(supply: Supply, stream: Array) -> Instance | None:
    """Return None where our own generator will draw the instance, in compiled code."""
    pick = np.zeros(1, np.int64)
    if supply.function is not None:
        fill_below(stream, 2**62, pick)
        return supply.draw(int(pick[0]))
    if supply.samples:
        fill_below(stream, len(supply.samples), pick)
        return supply.samples[pick[0]]
    return None


def _check_size(instance: Instance, config: EnvConfig) -> None:
    n = instance.n_orders
    if n > config.width:
        raise InputError(
            f"the instance has {n} orders and this environment holds {config.width}; "
            f"make it with max_orders={n}"
        )
    if 0 < config.shown_stages < instance.stages:
        raise InputError(
            f"the instance has {instance.stages} stages and this environment's table of times "
            f"has {config.shown_stages}; make it with max_stages={instance.stages}"
        )
