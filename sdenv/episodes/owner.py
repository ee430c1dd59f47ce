"""The one owner of the episodes' arrays."""

import operator
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from gymnasium.error import ResetNeeded

from sdenv.episodes import memory
from sdenv.episodes.config import EnvConfig
from sdenv.episodes.restarts import Beginning, Restart, prepared
from sdenv.episodes.supply import DRAWN
from sdenv.episodes.views import Observation as Observation
from sdenv.episodes.views import Rows, Views
from sdenv.errors import InputError, brief
from sdenv.generator import generate
from sdenv.instance import Instance
from sdenv.kernels.episodes.batch import RESTART, RESUME, RETAKE, SKIP, Batch, write_commands
from sdenv.kernels.episodes.generating import generate_rows
from sdenv.kernels.episodes.restarting import restart_rows
from sdenv.kernels.episodes.stepping import advance
from sdenv.kernels.jit import unchecked
from sdenv.kernels.plans import Room, from_draft, to_draft
from sdenv.kernels.state import Draft
from sdenv.model.arrays import Array
from sdenv.schedule import Schedule
from sdenv.support import threads

_NO_COPY = np.empty((0, 0, 0), np.float32)
_CELLS_PER_CALL = 4_000_000  # Rows × n², under a second: Ctrl-C waits for the call to return.
_CELLS_PER_THREAD = 8_000  # Less work than this is not worth waking a thread.


def _kind_of(batch: Batch, *others: Any) -> tuple[type, type]:
    return type(batch.sight), type(batch.plans)


# These are three kernels and not one, so that they can be compiled side by side.
_generate_rows = unchecked(generate_rows, _kind_of)
_restart_rows = unchecked(restart_rows, _kind_of)
_advance = unchecked(advance, _kind_of)


class SavedEpisode(NamedTuple):
    instance: Instance
    room: Room
    essential: tuple[bytes, ...]
    derived: tuple[bytes, ...]


class Episodes:
    """A batch of episodes, one to a row, that restart and step together.

    The kernel that advances them checks nothing, and bad data would corrupt memory. So only this
    class writes its arrays, and each method checks everything before it changes anything. Others
    read the results through `views`, `observe`, `instance` and `schedule`.
    """

    def __init__(self, config: EnvConfig, count: int, thread_count: int = 1) -> None:
        self.config = config
        self.count = count
        cells = config.width**2
        self._threads = max(1, min(thread_count, count, count * cells // _CELLS_PER_THREAD))
        self._rows_per_call = max(1, _CELLS_PER_CALL // cells)
        self._instances: list[Instance | None] = [None] * count  # None until it is asked for.
        self._warned = False
        # This is false before the first restart, and after a change that Ctrl-C cut short.
        self.ready = False
        self._changing = threading.Lock()
        room = config.room
        self._adopt(memory.empty_batch(config, count, room), room)

    def prepare_restart(
        self,
        rows: Sequence[int] | Array,
        beginnings: Sequence[Beginning] | None = None,
        streams: Mapping[int, int] | None = None,
    ) -> Restart:
        """Check a restart of these rows, and draw its instances. Nothing changes yet.

        Args:
            rows: Distinct row numbers.
            beginnings: For each of them an instance, a partial schedule, or None for the next.
            streams: By row, a new state for its random stream.
        """
        rows = np.asarray(rows, np.int64)
        states = self._streams.copy()
        for row, state in (streams or {}).items():
            states[row] = state
        restart = prepared(self.config, rows, states[rows], beginnings)
        if restart.room != self._room:
            memory.check_memory(self.config.width, self.count, restart.room.joined(self._room))
        return restart

    def restart(self, restart: Restart) -> None:
        """Begin new episodes in some rows, and leave the others as they are."""
        self._begin_change()
        try:
            if len(restart.rows) < self.count:
                self.check_ready()
            self._make_room(restart.room)
            self._batch.commands[:] = SKIP
            self._run(restart)
        finally:
            self._changing.release()

    def step(self, actions: Any) -> None:
        """Insert one order in each row. The action of a finished row has no effect."""
        self._step(actions, None, _NO_COPY)

    def step_and_observe(self, actions: Any, restart: Restart | None) -> Observation:
        """Step all rows but those that restart. Each thread copies its rows while they are warm."""
        orders = np.empty(self.views.order_features.shape, np.float32)
        self._step(actions, restart, orders)
        return self.views.observation(slice(None), orders)

    def step_single(self, action: Any) -> None:
        """Step a batch of exactly one row, more quickly. Its episode must not have ended."""
        self._begin_change()
        try:
            self.check_ready()
            mask = self._batch.mask
            try:
                order = operator.index(action)
            except TypeError:
                order = -1
            if not 0 <= order < mask.shape[1]:
                raise self._stray(f"action {brief(action)}")
            if not mask[0, order]:
                if not mask.any():
                    raise ResetNeeded("the episode has ended; call reset()")
                self._object_to_masked(f"action {order}")
            self._batch.commands[0] = order
            self.ready = False
            _advance(self._batch, _NO_COPY, np.zeros(1, np.int64), 1, 1)
            self.ready = True
        finally:
            self._changing.release()

    def describe_only(self, row: int, orders: Array) -> None:
        """Have this episode's later steps work out the features of these orders alone."""
        passed_over = self._batch.notes["passed_over"][row, 1:]
        passed_over[:] = True
        passed_over[orders] = False

    def check_ready(self) -> None:
        if not self.ready:
            raise ResetNeeded("call reset() first, and again after an interrupted call")

    def observe(self, rows: Rows = slice(None)) -> Observation:
        return self.views.observation(rows)

    def instance(self, row: int) -> Instance:
        self.check_ready()
        instance = self._instances[row]
        if instance is None:
            seed = int(self._batch.episodes[row]["seed"])
            recipe = dict(zip(DRAWN, self._batch.recipes[row].item(), strict=True))
            instance = generate(**recipe, seed=seed)
            self._instances[row] = instance
        return instance

    def schedule(self, row: int) -> Schedule:
        return from_draft(self.instance(row), Draft(*(part[row] for part in self._batch.drafts)))

    def save(self) -> SavedEpisode:
        """Save the episode of a batch that has exactly one row."""
        self._begin_change()
        try:
            essential = tuple([array.tobytes() for array in self._essential])
            derived = tuple([array.tobytes() for array in self._derived])
            return SavedEpisode(self.instance(0), self._room, essential, derived)
        finally:
            self._changing.release()

    def restore(self, saved: SavedEpisode) -> None:
        """Restore an episode that was saved by a batch of one row with the same options."""
        self._begin_change()
        try:
            self._make_room(saved.room)
            is_in_place = self.ready and saved.instance is self._instances[0]
            self.ready = False
            if not is_in_place:
                memory.write_instance(self._batch, 0, saved.instance)
                self._instances[0] = saved.instance
            _write_bytes(self._essential, saved.essential)
            if saved.room == self._room:
                _write_bytes(self._derived, saved.derived)
                if self._batch.stamps.size:
                    self._batch.stamps.fill(0)  # The kept offers are those of another plan.
            else:
                self._rebuild()
            self.ready = True
        finally:
            self._changing.release()

    def compile(self, task: str) -> None:
        """Compile or load the kernels for `generating`, `restarting` or `stepping`."""
        no_rows = np.zeros(1, np.int64), 0, 0
        if task == "stepping":
            _advance(self._batch, _NO_COPY, *no_rows)
        elif task == "restarting":
            _restart_rows(self._batch, *no_rows)
            self.prepare_restart([0])
            self._write_commands(np.zeros(self.count, np.int64))
        else:
            _generate_rows(self._batch, *no_rows)

    def __getstate__(self) -> dict[str, Any]:
        remade = "views", "_streams", "_given", "_essential", "_derived", "_changing"
        return {key: value for key, value in vars(self).items() if key not in remade}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._instances = list(self._instances)
        self._changing = threading.Lock()
        # An unpickled array may be read-only, or carry a dtype that numba is slow to match.
        batch = memory.empty_batch(self.config, self.count, self._room)
        memory.copy_all(self._batch, batch)
        self._adopt(batch, self._room)

    def _adopt(self, batch: Batch, room: Room) -> None:
        self._batch = batch
        self._room = room
        self._streams = batch.streams[:, 0, 0]  # Each row's own.
        self._given = batch.episodes["given"]
        self.views = Views(batch, self.config)
        self._essential = memory.essential_bytes(batch)
        self._derived = memory.derived_bytes(batch)

    def _begin_change(self) -> None:
        if not self._changing.acquire(False):
            raise InputError("the environment is in use by another thread; give each its own")

    def _step(self, given: Any, restart: Restart | None, orders: Array) -> None:
        self._begin_change()
        try:
            self.check_ready()
            actions = self._checked_actions(given)
            if restart is not None and self._make_room(restart.room):
                self._write_commands(actions)
            self._run(restart, orders)
        finally:
            self._changing.release()

    def _checked_actions(self, given: Any) -> Array:
        """Also write the commands, which have no effect until the kernel runs."""
        try:
            actions = np.asarray(given)
        except ValueError:  # Lists of different lengths.
            actions = np.empty(0)
        if actions.shape != (self.count,) or actions.dtype.kind not in "iu":
            raise InputError(f"actions must be {self.count} whole numbers, not {brief(given)}")
        stray, masked = self._write_commands(actions)
        if stray >= 0:
            raise self._stray(f"action {actions[stray]} of environment {stray}")
        if masked >= 0:
            self._object_to_masked(f"action {actions[masked]} of environment {masked}")
        return actions

    def _write_commands(self, actions: Array) -> tuple[int, int]:
        batch = self._batch
        return write_commands(actions.astype(np.int64), batch.mask, batch.episodes, batch.commands)

    def _stray(self, action: str) -> InputError:
        return InputError(f"{action} is not an order from 0 to {self.config.width - 1}")

    def _object_to_masked(self, action: str) -> None:
        """Raise, or warn once, as the options ask."""
        problem = f"{action} is masked: that order is placed already, or is padding"
        if self.config.strict:
            raise InputError(problem)
        if not self._warned:
            advice = "The lowest remaining order is used instead; see action_masks()."
            warnings.warn(f"{problem}. {advice}", stacklevel=4)
            self._warned = True

    def _make_room(self, needed: Room) -> bool:
        """Move to a larger batch if need be, and say so. A batch never shrinks."""
        if needed == self._room or (room := self._room.joined(needed)) == self._room:
            return False
        batch = memory.empty_batch(self.config, self.count, room)
        memory.copy_instances_and_drafts(self._batch, batch)
        was_ready = self.ready
        self.ready = False
        self._adopt(batch, room)
        if was_ready:
            self._rebuild()
        return True

    def _rebuild(self) -> None:
        """Work out every row's plan and features anew, from its instance and its draft."""
        batch = self._batch
        records = batch.episodes.copy()
        self._given[:] = True
        batch.commands[:] = RETAKE
        self.ready = False
        self._over_rows(_restart_rows)
        self._run()
        batch.episodes[...] = records

    def _write_restart(self, restart: Restart) -> None:
        batch = self._batch
        self._streams[restart.rows] = restart.streams
        batch.commands[restart.rows] = RESTART
        self._given[restart.rows] = False
        for row in restart.rows.tolist():
            self._instances[row] = None
        for row, beginning in restart.beginnings.items():
            if isinstance(beginning, Schedule):
                memory.write_draft(batch, row, to_draft(beginning))
                batch.commands[row] = RESUME
            instance = beginning.instance if isinstance(beginning, Schedule) else beginning
            memory.write_instance(batch, row, instance)
            self._given[row] = True
            self._instances[row] = instance

    def _run(self, restart: Restart | None = None, orders: Array = _NO_COPY) -> None:
        """Carry out the rows' commands, and copy the orders' features out unless told not to."""
        self.ready = False
        if restart is not None:
            self._write_restart(restart)
            if len(restart.beginnings) < len(restart.rows):
                self._over_rows(_generate_rows)
            self._over_rows(_restart_rows)
        self._over_rows(_advance, orders)
        self.ready = True

    def _over_rows(self, kernel: Callable[..., None], *arguments: Array) -> None:
        if self.count == 1:
            kernel(self._batch, *arguments, np.zeros(1, np.int64), 1, 1)
        else:
            work = partial(kernel, self._batch, *arguments)
            threads.run_rows(work, self.count, self._threads, self._rows_per_call)


def _write_bytes(arrays: list[Array], saved: tuple[bytes, ...]) -> None:
    for array, content in zip(arrays, saved, strict=True):
        array[0] = np.frombuffer(content, np.uint8)
