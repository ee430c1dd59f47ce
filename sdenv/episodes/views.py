"""What callers may see of a batch of episodes: read-only views, and fresh observations."""

import numpy as np

from sdenv.episodes.config import EnvConfig
from sdenv.features import column_counts
from sdenv.kernels.episodes.batch import Batch
from sdenv.model.arrays import Array

Observation = dict[str, Array]
Rows = int | slice | Array


class Views:
    """Each array has a row for each episode, and follows the batch as it steps.

    A restart may move the episodes to a larger batch, so fetch the views anew after one.
    """

    def __init__(self, batch: Batch, config: EnvConfig) -> None:
        self._batch = batch
        self._matrices = config.matrices
        self._shown_stages = config.shown_stages
        count, width = batch.mask.shape
        self.records = _read_only(batch.episodes)  # Rewards, objectives, ends and so on.
        # The fields that a step returns, which are quicker to unpack than a whole record.
        self.outcomes = self.records[["reward", "objective", "scale", "invalid", "done"]]
        self.mask = _read_only(batch.mask)
        self.placed = _read_only(batch.drafts.length[:, 1])
        self.rises = _read_only(batch.notes["rise"][:, 1:])  # In ticks, as the lookahead found.
        # These two are contiguous, and may have more columns than the feature set.
        self.order_rows = _read_only(batch.order_rows.view(np.float32).reshape(count, width, -1))
        self.global_rows = _read_only(batch.global_rows.view(np.float32).reshape(count, -1))
        order_columns, global_columns = column_counts(config.features)
        self.order_features = self.order_rows[:, :, :order_columns]
        self.global_features = self.global_rows[:, :global_columns]

    def observation(self, rows: Rows, orders: Array | None = None) -> Observation:
        """Return fresh arrays. `orders` is a copy of the orders' features, if there is one."""
        observation = {
            "orders": self.order_features[rows].copy() if orders is None else orders,
            "global": self.global_features[rows].copy(),
            "mask": self.mask[rows].copy(),
        }
        if self._matrices:
            observation.update(self._scaled_matrices(rows))
        if self._shown_stages:
            observation["processing"] = self._scaled_times(rows)
        return observation

    def _scaled_times(self, rows: Rows) -> Array:
        records = self.records[rows]
        is_order = np.arange(self.mask.shape[1]) < records["n"][..., None]
        is_stage = np.arange(self._shown_stages) < records["stages"][..., None]
        times = self._batch.plans.times[rows][..., 1:, : self._shown_stages]
        times = np.where(is_order[..., :, None] & is_stage[..., None, :], times, 0)
        return (times / _largest(times)).astype(np.float32)

    def _scaled_matrices(self, rows: Rows) -> Observation:
        nodes = np.arange(self.mask.shape[1] + 1)
        is_node = nodes <= self.records["n"][rows][..., None]
        is_pair = is_node[..., :, None] & is_node[..., None, :]
        setup = np.where(is_pair, self._batch.setup[rows], 0)[..., 1:, 1:]
        travel = np.where(is_pair, self._batch.travel[rows], 0)
        largest = np.maximum(_largest(setup), _largest(travel))
        return {
            "setup": (setup / largest).astype(np.float32),
            "travel": (travel / largest).astype(np.float32),
        }


def _largest(matrices: Array) -> Array:
    return matrices.max((-2, -1), keepdims=True, initial=1)


def _read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view
