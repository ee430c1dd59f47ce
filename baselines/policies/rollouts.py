"""Playing episodes side by side, from start to end."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sdenv.episodes import Episodes, Observation
from sdenv.episodes.config import EnvConfig
from sdenv.instance import Instance
from sdenv.model.arrays import Array


def started(instances: Sequence[Instance], threads: int = 1, **options: Any) -> Episodes:
    """Start one episode on each of these instances."""
    episodes = Episodes(EnvConfig(instances=instances, **options), len(instances), threads)
    episodes.restart(episodes.prepare_restart(range(len(instances)), instances))
    return episodes


def generated(config: EnvConfig, streams: Array, threads: int = 1) -> Episodes:
    """Start one episode for each state of a random stream. Equal states draw equal instances."""
    episodes = Episodes(config, len(streams), threads)
    by_row = dict(enumerate(streams.tolist()))
    episodes.restart(episodes.prepare_restart(range(len(streams)), streams=by_row))
    return episodes


def unfinished(episodes: Episodes) -> Array:
    return np.flatnonzero(~episodes.views.records["done"])


def play(
    episodes: Episodes,
    act: Callable[[Observation], Array],
    on_step: Callable[[], None] = lambda: None,
) -> Array:
    """Take episodes to their ends and return their values. `act` sees the unfinished ones only."""
    actions = np.zeros(episodes.count, np.int64)
    while len(rows := unfinished(episodes)):
        on_step()
        observation = episodes.observe(rows if len(rows) < episodes.count else slice(None))
        actions[rows] = act(observation)
        episodes.step(actions)
    return episodes.views.records["objective"].copy()
