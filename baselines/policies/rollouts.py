"""Playing episodes of one size side by side, showing a policy only the orders that remain."""

from collections.abc import Callable, Sequence

import numpy as np

from sdenv.episodes import Episodes
from sdenv.episodes.config import EnvConfig
from sdenv.instance import Instance
from sdenv.kernels.state import Array

# From features (episode, remaining order, column) and (episode, column), to an index of the
# remaining orders for each episode.
Chooser = Callable[[Array, Array], Array]


def started(instances: Sequence[Instance], threads: int = 1, **options: str) -> Episodes:
    """One episode on each of these instances, which have the same number of orders."""
    episodes = Episodes(EnvConfig(instances=instances, **options), len(instances), threads)  # type: ignore[arg-type]
    for row, instance in enumerate(instances):
        episodes.order_restart([row], instance)
    episodes.run()
    return episodes


def play(episodes: Episodes, choose: Chooser) -> Array:
    """Take fresh episodes to their ends, and return their values."""
    rows = np.arange(episodes.count)
    for left in range(episodes.config.width, 0, -1):
        remaining = np.nonzero(episodes.batch.mask)[1].reshape(episodes.count, left)
        features = episodes.order_features[rows[:, None], remaining]
        picks = choose(features, episodes.global_features.copy()) if left > 1 else 0
        episodes.batch.commands[:] = remaining[rows, picks]
        episodes.run()
    return episodes.batch.episodes["objective"].copy()
