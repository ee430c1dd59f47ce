"""Episodes side by side: what the two environments and the learned policy share."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from sdenv.episodes.config import EnvConfig
from sdenv.episodes.supply import DRAWN
from sdenv.errors import InputError
from sdenv.features import GLOBAL_FEATURES, ORDER_FEATURES
from sdenv.generator import generate
from sdenv.instance import Instance, problem_of, ticks_per_time
from sdenv.kernels.chance import fill_below
from sdenv.kernels.episodes import batch as layout
from sdenv.kernels.episodes.sampling import POINT_ROWS, RECIPE
from sdenv.kernels.episodes.stepping import advance
from sdenv.kernels.state import NODE, Array, Plan, empty_plan
from sdenv.limits import MAX_BATCH_BYTES
from sdenv.schedule import Schedule, from_plan
from sdenv.support import threads

Observation = dict[str, Array]
Rows = int | slice | Array
_PROGRESS = ("episodes", "mask", "notes", "order_rows", "global_rows")
_CELLS_PER_CALL = 4_000_000  # Rows × n², under a second: Ctrl-C waits for the call to return.
_CELLS_PER_THREAD = 8_000  # Less work than this is not worth waking a thread.


class Episodes:
    """A batch of episodes. Write `batch.commands`, call `run`, then read the results."""

    def __init__(self, config: EnvConfig, count: int, thread_count: int = 1) -> None:
        self.config, self.count = config, count
        self.batch = _empty_batch(config, count)
        self._instances: list[Instance | None] = [None] * count
        self._warned = False
        cells = config.width**2
        self._threads = max(1, min(thread_count, count, count * cells // _CELLS_PER_THREAD))
        self._rows_per_call = max(1, _CELLS_PER_CALL // cells)
        self._make_views()

    def seed(self, row: int, seed: int) -> None:
        self.batch.streams[row, 0] = np.random.SeedSequence(seed).generate_state(1, np.uint64)

    def order_restart(self, rows: Iterable[int], instance: Instance | None = None) -> None:
        """Have the next `run` restart these rows, on `instance` or else on the next in line."""
        supply, pick = self.config.supply, np.zeros(1, np.int64)
        for row in rows:
            if instance is not None:
                self._install(row, instance)
            elif supply.function is not None:
                fill_below(self.batch.streams[row, 0], 2**62, pick)
                self._install(row, supply.draw(int(pick[0])))
            elif supply.samples:
                fill_below(self.batch.streams[row, 0], len(supply.samples), pick)
                self._install(row, supply.samples[pick[0]])
            else:
                self._instances[row] = None
            self.batch.commands[row] = layout.RESTART

    def run(self) -> None:
        if self.count == 1:
            advance(self.batch, 0, 1)
        else:
            threads.run_rows(advance, self.batch, self.count, self._threads, self._rows_per_call)

    def observe(self, rows: Rows = slice(None)) -> Observation:
        """Fresh arrays, of one row or of several."""
        observation = {
            "orders": self.order_features[rows].copy(),
            "global": self.global_features[rows].copy(),
            "mask": self.batch.mask[rows].copy(),
        }
        if self.config.matrices:
            observation.update(self._scaled_matrices(rows))
        return observation

    def object_to(self, action: int, where: str = "") -> None:
        """Raise or warn about a masked action, as the options ask."""
        problem = f"action {action}{where} is masked: that order is placed already, or is padding"
        if self.config.strict:
            raise InputError(problem)
        if not self._warned:
            self._warned = True
            advice = "The lowest remaining order is used instead; see action_masks()."
            warnings.warn(f"{problem}. {advice}", stacklevel=3)

    def check_fits(self, instance: Instance) -> None:
        if (n := problem_of(instance).n) > self.config.width:
            raise InputError(
                f"the instance has {n} orders and this environment holds "
                f"{self.config.width}; make it with max_orders={n}"
            )

    def instance(self, row: int) -> Instance:
        instance = self._instances[row]
        if instance is None:
            seed = int(self.batch.episodes[row]["seed"])
            recipe = dict(zip(DRAWN, self.batch.recipes[row].item(), strict=True))
            instance = self._instances[row] = generate(**recipe, seed=seed)
        return instance

    def schedule(self, row: int) -> Schedule:
        return from_plan(self.instance(row), Plan(*(array[row] for array in self.batch.plans)))

    def save(self, row: int) -> tuple[Instance, list[bytes]]:
        return self.instance(row), [array[row].tobytes() for array in self._progress]

    def restore(self, row: int, instance: Instance, progress: list[bytes]) -> None:
        if instance is not self._instances[row]:
            self._install(row, instance)
        for array, saved in zip(self._progress, progress, strict=True):
            array[row] = np.frombuffer(saved, np.uint8)

    def __getstate__(self) -> dict[str, Any]:
        views = "order_features", "global_features", "_progress"
        return {key: value for key, value in vars(self).items() if key not in views}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        # Copies, since an unpickled array may be read-only or carry a slow-to-match dtype.
        batch = _empty_batch(self.config, self.count)
        for fresh, saved in zip(_arrays(batch), _arrays(self.batch), strict=True):
            fresh[...] = saved
        self.batch = batch
        self._make_views()

    def _make_views(self) -> None:
        batch, features = self.batch, self.config.features
        orders = batch.order_rows.view(np.float32).reshape(self.count, self.config.width, -1)
        self.order_features = orders[:, :, : len(ORDER_FEATURES[features])]
        state = batch.global_rows.view(np.float32).reshape(self.count, -1)
        self.global_features = state[:, : len(GLOBAL_FEATURES[features])]
        changing = *(getattr(batch, name) for name in _PROGRESS), *batch.plans[:4]
        self._progress = [array.view(np.uint8).reshape(self.count, -1) for array in changing]

    def _install(self, row: int, instance: Instance) -> None:
        self.check_fits(instance)
        problem, batch = problem_of(instance), self.batch
        nodes = slice(problem.n + 1)
        batch.processing[row, nodes], batch.size[row, nodes] = problem.processing, problem.size
        batch.setup[row, nodes, nodes] = problem.setup
        batch.travel[row, nodes, nodes] = problem.travel
        episode = batch.episodes[row]
        episode["n"], episode["capacity"], episode["given"] = problem.n, problem.capacity, True
        episode["ticks_per_time"] = ticks_per_time(instance)
        self._instances[row] = instance

    def _scaled_matrices(self, rows: Rows) -> Observation:
        real = np.arange(self.config.width + 1) <= self.batch.episodes["n"][rows][..., None]
        real = real[..., :, None] & real[..., None, :]
        setup = (self.batch.setup[rows] * real)[..., 1:, 1:]
        travel = self.batch.travel[rows] * real
        largest = np.maximum(*(m.max((-2, -1), keepdims=True, initial=1) for m in (setup, travel)))
        return {
            "setup": (setup / largest).astype(np.float32),
            "travel": (travel / largest).astype(np.float32),
        }


def rows_that_fit(n: int, budget: int) -> int:
    """How many episodes of n orders fit in so many bytes."""
    return budget // (16 * (n + 1) ** 2 + 600 * (n + 2))


def _arrays(batch: layout.Batch) -> list[Array]:
    return [*(part for part in batch if isinstance(part, np.ndarray)), *batch.plans]


def _empty_batch(config: EnvConfig, count: int) -> layout.Batch:
    n, nodes = config.width, config.width + 1
    if count > (most := rows_that_fit(n, MAX_BATCH_BYTES)):
        raise InputError(
            f"{count:,} environments of {n:,} orders need more than the limit of "
            f"{MAX_BATCH_BYTES >> 30} GB; at most {most:,} fit"
        )
    choices = config.supply.levels.values()
    levels = np.zeros((len(choices), 1 + max(map(len, choices))), np.int64)
    for row, values in zip(levels, choices, strict=True):
        row[: 1 + len(values)] = len(values), *values
    settings = *config.mode[:2], config.features == "lookahead", config.reward == "terminal"
    return layout.Batch(
        settings=np.array([settings], layout.SETTINGS),
        levels=levels,
        commands=np.zeros(count, np.int64),
        episodes=np.zeros(count, layout.EPISODE),
        recipes=np.zeros(count, RECIPE),
        streams=np.zeros((count, 2, 1), np.uint64),
        processing=np.zeros((count, nodes), np.int64),
        size=np.zeros((count, nodes), np.int64),
        setup=np.zeros((count, nodes, nodes), np.int64),
        travel=np.zeros((count, nodes, nodes), np.int64),
        scratch=np.zeros((count, POINT_ROWS, nodes), np.int64),
        waiting=np.zeros((count, nodes), NODE),
        plans=empty_plan(n, count),
        notes=np.zeros((count, nodes), layout.NOTE),
        tallies=np.zeros((count, nodes), layout.TALLY),
        mask=np.zeros((count, n), np.int8),
        order_rows=np.zeros((count, n), layout.ORDER_ROW),
        global_rows=np.zeros(count, layout.GLOBAL_ROW),
    )
