"""Playing episodes side by side, from start to end."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sdenv.episodes import Episodes, Observation
from sdenv.episodes.config import EnvConfig
from sdenv.instance import Instance
from sdenv.kernels.episodes.batch import SKIP
from sdenv.model.arrays import Array


def started(instances: Sequence[Instance], threads: int = 1, **options: Any) -> Episodes:
    """One episode on each of these instances."""
    episodes = Episodes(EnvConfig(instances=instances, **options), len(instances), threads)
    for row, instance in enumerate(instances):
        episodes.order_restart([row], instance)
    episodes.run()
    return episodes


def generated(config: EnvConfig, streams: Array, threads: int = 1) -> Episodes:
    """Start one episode for each state of a random stream. Equal states draw equal instances."""
    episodes = Episodes(config, len(streams), threads)
    episodes.batch.streams[:, 0, 0] = streams
    episodes.order_restart(range(episodes.count))
    episodes.run()
    return episodes


def unfinished(episodes: Episodes) -> Array:
    return np.flatnonzero(~episodes.batch.episodes["done"])


def play(
    episodes: Episodes,
    act: Callable[[Observation], Array],
    on_step: Callable[[], None] = lambda: None,
) -> Array:
    """Take episodes to their ends and return their values. `act` sees the unfinished ones only."""
    commands = episodes.batch.commands
    while len(rows := unfinished(episodes)):
        on_step()
        commands[:] = SKIP
        commands[rows] = act(episodes.observe(rows if len(rows) < episodes.count else slice(None)))
        episodes.run()
    return episodes.batch.episodes["objective"].copy()
