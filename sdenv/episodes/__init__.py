"""Episodes side by side: what the two environments and the learned policy share."""

import warnings
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from sdenv.episodes.config import EnvConfig
from sdenv.episodes.memory import Room, arrays_of, empty_batch
from sdenv.episodes.supply import DRAWN
from sdenv.errors import InputError
from sdenv.features import GLOBAL_FEATURES, ORDER_FEATURES
from sdenv.generator import generate
from sdenv.instance import Instance, problem_of, terms_of, ticks_per_time
from sdenv.kernels.chance import fill_below
from sdenv.kernels.episodes import batch as layout
from sdenv.kernels.episodes.stepping import advance
from sdenv.kernels.jit import unchecked
from sdenv.kernels.plans import from_draft, to_draft
from sdenv.kernels.state import Draft
from sdenv.model.arrays import Array
from sdenv.model.problem import NO_DUE
from sdenv.model.traits import check_objective, is_classic
from sdenv.schedule import Schedule, check_start
from sdenv.support import threads

Observation = dict[str, Array]
Beginning = Instance | Schedule | None
RESET_OPTIONS = "instance", "start"
Rows = int | slice | Array
_PROGRESS = ("episodes", "mask", "notes", "order_rows", "global_rows")
_BY_ROOM = ("sight", "plans", "drafts", "notes", "tallies", "order_rows", "global_rows")
_NOWHERE = np.empty((0, 0, 0), np.float32)
_CELLS_PER_CALL = 4_000_000  # Rows × n², under a second: Ctrl-C waits for the call to return.
_CELLS_PER_THREAD = 8_000  # Less work than this is not worth waking a thread.
_advance = unchecked(advance, lambda batch, *_: (type(batch.sight), type(batch.plans)))


def stream_of(seed: int) -> np.uint64:
    """Return the first state of the random stream that a seed stands for."""
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]


class Episodes:
    """A batch of episodes. Write `batch.commands`, call `run`, then read the results."""

    def __init__(self, config: EnvConfig, count: int, thread_count: int = 1) -> None:
        self.config, self.count = config, count
        self.room = Room(*config.supply.fleet) if config.supply.wide else Room()
        self.batch = empty_batch(config, count, self.room)
        self._instances: list[Instance | None] = [None] * count
        self._warned = False
        cells = config.width**2
        self._threads = max(1, min(thread_count, count, count * cells // _CELLS_PER_THREAD))
        self._rows_per_call = max(1, _CELLS_PER_CALL // cells)
        self._make_views()

    def seed(self, row: int, seed: int) -> None:
        self.batch.streams[row, 0] = stream_of(seed)

    def order_restart(self, rows: Iterable[int], instance: Beginning = None) -> None:
        """Have the next `run` restart these rows, on what is given or else on the next in line."""
        supply, pick = self.config.supply, np.zeros(1, np.int64)
        for row in rows:
            if isinstance(instance, Schedule):
                self._install(row, instance.instance)
                for drafts, part in zip(self.batch.drafts, to_draft(instance), strict=True):
                    drafts[row, : len(part)] = part
            elif instance is not None:
                self._install(row, instance)
            elif supply.function is not None:
                fill_below(self.batch.streams[row, 0], 2**62, pick)
                self._install(row, supply.draw(int(pick[0])))
            elif supply.samples:
                fill_below(self.batch.streams[row, 0], len(supply.samples), pick)
                self._install(row, supply.samples[pick[0]])
            else:
                self._instances[row] = None
            self.batch.commands[row] = (
                layout.RESUME if isinstance(instance, Schedule) else layout.RESTART
            )

    def run(self) -> None:
        self._run(_NOWHERE)

    def _run(self, out: Array) -> None:
        if self.count == 1:
            _advance(self.batch, out, np.zeros(1, np.int64), 1, 1)
        else:
            kernel = partial(_advance, self.batch, out)
            threads.run_rows(kernel, self.count, self._threads, self._rows_per_call)

    def run_and_observe(self) -> Observation:
        """As `run` and then `observe`, but each thread copies its own rows while they are warm."""
        self._run(orders := np.empty(self.order_features.shape, np.float32))
        return self.observe(orders=orders)

    def observe(self, rows: Rows = slice(None), orders: Array | None = None) -> Observation:
        """Fresh arrays, of one row or of several."""
        observation = {
            "orders": self.order_features[rows].copy() if orders is None else orders,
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

    def beginning(self, instance: Any, start: Any) -> Beginning:
        """What a reset's options ask for, checked before any row changes."""
        if start is not None:
            check_start(instance, start)
            if start.complete:
                raise InputError("start is complete; take some orders out with start.without()")
            instance = start.instance
        if instance is not None:
            self.check_fits(instance)
        return start or instance

    def check_fits(self, instance: Instance) -> None:
        if (n := problem_of(instance).n) > self.config.width:
            raise InputError(
                f"the instance has {n} orders and this environment holds "
                f"{self.config.width}; make it with max_orders={n}"
            )
        check_objective(instance, self.config.objective)

    def instance(self, row: int) -> Instance:
        instance = self._instances[row]
        if instance is None:
            seed = int(self.batch.episodes[row]["seed"])
            recipe = dict(zip(DRAWN, self.batch.recipes[row].item(), strict=True))
            instance = self._instances[row] = generate(**recipe, seed=seed)
        return instance

    def schedule(self, row: int) -> Schedule:
        return from_draft(self.instance(row), Draft(*(part[row] for part in self.batch.drafts)))

    def gap_offsets(self) -> Array:
        """Each row's `gap_offset`, without making its instance."""
        records, terms = self.batch.episodes, self.batch.terms
        dated = (terms["due"] != NO_DUE) & (np.arange(terms.shape[1]) <= records["n"][:, None])
        sums = (terms["priority"] * np.where(dated, terms["due"], 0.0)).sum(1)
        return np.asarray(self.config.mode.tardiness * sums / records["ticks_per_time"])

    def save(self, row: int) -> tuple[Instance, Room, list[bytes]]:
        return self.instance(row), self.room, [array[row].tobytes() for array in self._progress]

    def restore(self, row: int, instance: Instance, room: Room, progress: list[bytes]) -> None:
        """Of a batch with this one row."""
        if instance is not self._instances[row]:
            self._install(row, instance)
        if room != self.room:
            self._reallocate(room)
        for array, saved in zip(self._progress, progress, strict=True):
            array[row] = np.frombuffer(saved, np.uint8)

    def __getstate__(self) -> dict[str, Any]:
        views = "order_features", "global_features", "_progress"
        return {key: value for key, value in vars(self).items() if key not in views}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        # Copies, since an unpickled array may be read-only or carry a slow-to-match dtype.
        batch = empty_batch(self.config, self.count, self.room)
        for fresh, saved in zip(arrays_of(batch), arrays_of(self.batch), strict=True):
            fresh[...] = saved
        self.batch = batch
        self._make_views()

    def _make_views(self) -> None:
        batch, features = self.batch, self.config.features
        orders = batch.order_rows.view(np.float32).reshape(self.count, self.config.width, -1)
        self.order_features = orders[:, :, : len(ORDER_FEATURES[features])]
        state = batch.global_rows.view(np.float32).reshape(self.count, -1)
        self.global_features = state[:, : len(GLOBAL_FEATURES[features])]
        lasting = (
            name
            for name in ("totals", "slots", "stops", "routes", "now")
            if name in batch.plans._fields
        )
        plans = (getattr(batch.plans, name) for name in lasting)
        changing = *(getattr(batch, name) for name in _PROGRESS), *batch.drafts, *plans
        self._progress = [array.view(np.uint8).reshape(self.count, -1) for array in changing]

    def _reallocate(self, room: Room) -> None:
        """Keep all but the plans and the features, whose types depend on the room."""
        old, self.batch = self.batch, empty_batch(self.config, self.count, room)
        for name in set(old._fields).difference(_BY_ROOM):
            getattr(self.batch, name)[...] = getattr(old, name)
        for fresh, saved in zip(self.batch.drafts, old.drafts, strict=True):
            fresh[...] = saved
        self.room = room
        self._make_views()

    def _widen(self, room: Room) -> None:
        """Move to plans that hold a larger fleet, and take up the episodes under way in them."""
        self._reallocate(room)
        records, commands = self.batch.episodes, self.batch.commands
        saved_records, saved_commands = records.copy(), commands.copy()
        records["given"], commands[:] = True, np.where(records["scale"], layout.RETAKE, layout.SKIP)
        commands[saved_records["given"]] = layout.SKIP  # Their new instances are in place already.
        self.run()
        records[...], commands[:] = saved_records, saved_commands

    def _install(self, row: int, instance: Instance) -> None:
        self.check_fits(instance)
        if not is_classic(instance, self.config.objective):
            room = Room(*map(max, self.room, (instance.machines, instance.vehicles)))
            if room != self.room:
                self._widen(room)
        problem, batch = problem_of(instance), self.batch
        nodes = slice(problem.n + 1)
        batch.processing[row, nodes], batch.size[row, nodes] = problem.processing, problem.size
        batch.setup[row, nodes, nodes] = problem.setup
        batch.travel[row, nodes, nodes] = problem.travel
        episode = batch.episodes[row]
        episode["n"], episode["capacity"], episode["given"] = problem.n, problem.capacity, True
        batch.terms[row, nodes] = terms_of(instance)
        episode["machines"], episode["vehicles"] = instance.machines, instance.vehicles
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
