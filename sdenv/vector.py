"""Many episodes of `sdenv/Insertion-v0`, stepped together in compiled code."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from sdenv.episodes import RESET_OPTIONS, Episodes, Observation
from sdenv.episodes.config import EnvConfig
from sdenv.episodes.specs import WithSavableSpec
from sdenv.episodes.viewer import Viewer
from sdenv.errors import InputError, brief, choose, whole
from sdenv.instance import Instance
from sdenv.kernels.episodes.batch import SKIP, first_faults
from sdenv.model.arrays import Array
from sdenv.schedule import Schedule
from sdenv.support.threads import cores

Info = dict[str, Any]
_INFO = {"objective": "objective", "scale": "scale", "invalid_action": "invalid"}


class InsertionVectorEnv(WithSavableSpec, VectorEnv[Observation, Array, Array]):
    """What `gymnasium.make_vec` returns. With seed s, row i is the single one with seed s + i."""

    metadata = {  # noqa: RUF012
        "autoreset_mode": AutoresetMode.NEXT_STEP,
        "render_modes": ["rgb_array", "ansi"],
        "render_fps": 4,
    }

    def __init__(
        self,
        num_envs: int = 1,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        threads: int | None = None,
        render_mode: str | None = None,
        **options: Any,
    ) -> None:
        config = EnvConfig.of(**options)
        self.num_envs = whole("num_envs", num_envs, 1)
        thread_count = cores() if threads is None else whole("threads", threads, 1)
        self._episodes = Episodes(config, self.num_envs, thread_count)
        modes = {key: mode for mode in AutoresetMode for key in (mode.name, mode.value)}
        self.autoreset_mode = modes[
            choose("autoreset_mode", getattr(autoreset_mode, "name", autoreset_mode), modes)
        ]
        self.metadata = {**self.metadata, "autoreset_mode": self.autoreset_mode}
        self.render_mode = render_mode and choose(
            "render_mode", render_mode, self.metadata["render_modes"]
        )
        self.single_observation_space = config.observation_space()
        self.single_action_space = spaces.Discrete(config.width)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._started, self._everyone = False, np.ones(self.num_envs, np.bool_)

    @property
    def objective(self) -> str:
        return self._episodes.config.objective

    @property
    def instances(self) -> list[Instance]:
        """Each row's instance."""
        return [self._running().instance(row) for row in range(self.num_envs)]

    @property
    def schedules(self) -> list[Schedule]:
        """Each row's orders placed so far."""
        return [self._running().schedule(row) for row in range(self.num_envs)]

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: Info | None = None
    ) -> tuple[Observation, Info]:
        """Options: `instance` and `start` (one for all rows, or one for each), and `reset_mask`."""
        options = options or {}
        for name in options:
            choose("reset option", name, [*RESET_OPTIONS, "reset_mask"])
        rows = self._rows_to_reset(options.get("reset_mask"))
        given = (self._each(name, options.get(name)) for name in RESET_OPTIONS)
        beginnings = list(map(self._episodes.beginning, *given))
        if seed is not None and not isinstance(seed, Sequence | np.ndarray):
            super().reset(seed=(first := whole("seed", seed, 0)))
            seed = range(first, first + self.num_envs)
        seeds = [None if s is None else whole("seed", s, 0) for s in self._each("seed", seed)]

        self._episodes.batch.commands[:] = SKIP
        for row in rows:
            if (own := seeds[row]) is not None:
                self._episodes.seed(row, own)
            elif self.np_random_seed == -1:  # The user has set `np_random`.
                self._episodes.seed(row, int(self.np_random.integers(2**63)))
            elif not self._started:
                self._episodes.seed(row, (self.np_random_seed or 0) + row)
            self._episodes.order_restart([row], beginnings[row])
        self._episodes.run()
        self._started = True
        return self._episodes.observe(), self._info(np.isin(np.arange(self.num_envs), rows))

    def step(self, actions: Array) -> tuple[Observation, Array, Array, Array, Info]:
        episodes = self._running()
        records = episodes.batch.episodes
        episodes.batch.commands[:] = self._checked(actions)
        episodes.order_restart(records["done"].nonzero()[0].tolist())
        observation = episodes.run_and_observe()
        rewards, ended, info = records["reward"].copy(), records["done"].copy(), self._info()
        if self.autoreset_mode is AutoresetMode.SAME_STEP and ended.any():
            observation, info = self._restart_now(ended, observation)
        return observation, rewards, ended, np.zeros(self.num_envs, np.bool_), info

    def action_masks(self) -> Array:
        """Which orders remain, a row for each episode."""
        return self._episodes.batch.mask.astype(np.bool_)

    def render(self) -> tuple[Any, ...] | None:
        if self.render_mode is None:
            return None
        return tuple(
            map(Viewer(self.render_mode, self.metadata["render_fps"]).render, self.schedules)
        )

    def _running(self) -> Episodes:
        if not self._started:
            raise ResetNeeded("call reset() first")
        return self._episodes

    def _each(self, name: str, given: Any) -> Sequence[Any]:
        if not isinstance(given, Sequence | np.ndarray) or isinstance(given, str):
            return [given] * self.num_envs
        if len(given) != self.num_envs:
            raise InputError(f"{name} has {len(given)} entries for {self.num_envs} environments")
        return list(given)

    def _rows_to_reset(self, mask: Any) -> Sequence[int]:
        if mask is None:
            return range(self.num_envs)
        self._running()
        if np.shape(mask) != (self.num_envs,) or np.asarray(mask).dtype != np.bool_:
            raise InputError(f"reset_mask must be {self.num_envs} booleans, not {brief(mask)}")
        return np.flatnonzero(mask).tolist()

    def _checked(self, given: Any) -> Array:
        actions, batch = np.asarray(given), self._episodes.batch
        if actions.shape != (self.num_envs,) or actions.dtype.kind not in "iu":
            raise InputError(f"actions must be {self.num_envs} whole numbers, not {brief(given)}")
        stray, masked = first_faults(actions.astype(np.int64), batch.mask, batch.episodes)
        if stray >= 0:
            raise InputError(
                f"action {actions[stray]} of environment {stray} is not an order "
                f"from 0 to {batch.mask.shape[1] - 1}"
            )
        if self.autoreset_mode is AutoresetMode.DISABLED and batch.episodes["done"].any():
            row = batch.episodes["done"].argmax()
            raise ResetNeeded(f"environment {row} has ended; reset it with reset_mask")
        if masked >= 0:
            self._episodes.object_to(actions[masked], f" of environment {masked}")
        return actions

    def _info(self, present: Array | None = None) -> Info:
        episodes, records = self._episodes, self._episodes.batch.episodes
        info = {key: records[field].copy() for key, field in _INFO.items()}
        info["action_mask"] = episodes.batch.mask.copy()
        for key in list(info):
            info[f"_{key}"] = (self._everyone if present is None else present).copy()
            if present is not None:
                info[key][~present] = 0
        if episodes.config.final_schedule and (ended := records["done"] & info["_scale"]).any():
            info["schedule"], info["_schedule"] = np.full(self.num_envs, None, object), ended
            for row in np.flatnonzero(ended).tolist():
                info["schedule"][row] = episodes.schedule(row)
        return info

    def _restart_now(self, ended: Array, last: Observation) -> tuple[Observation, Info]:
        episodes, rows = self._episodes, np.flatnonzero(ended).tolist()
        final_info, final = self._info(ended), np.full(self.num_envs, None, object)
        for row in rows:
            final[row] = {key: part[row] for key, part in last.items()}
        episodes.batch.commands[:] = SKIP
        episodes.order_restart(rows)
        observation = episodes.run_and_observe()
        marks = {"_final_obs": ended.copy(), "_final_info": ended.copy()}
        return observation, {**self._info(), "final_obs": final, "final_info": final_info, **marks}
