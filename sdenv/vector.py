"""Many episodes of `sdenv/Insertion-v0`, stepped together in compiled code."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from sdenv.episodes import RESET_OPTIONS, Episodes, Observation, stream_of
from sdenv.episodes.config import EnvConfig
from sdenv.episodes.restarts import Restart, beginning_of, rewound_on_failure
from sdenv.episodes.specs import WithSavableSpec
from sdenv.episodes.viewer import Viewer
from sdenv.errors import InputError, brief, choose, whole
from sdenv.instance import Instance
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
        if render_mode is not None:
            choose("render_mode", render_mode, self.metadata["render_modes"])
        self.render_mode = render_mode
        self.single_observation_space = config.observation_space()
        self.single_action_space = spaces.Discrete(config.width)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._viewer = Viewer(self.render_mode, self.metadata["render_fps"], config.room)
        self._seeded = False
        self._all_rows = np.ones(self.num_envs, np.bool_)

    @property
    def objective(self) -> str:
        return self._episodes.config.objective

    @property
    def instances(self) -> list[Instance]:
        """Each row's instance."""
        return [self._episodes.instance(row) for row in range(self.num_envs)]

    @property
    def schedules(self) -> list[Schedule]:
        """Each row's orders placed so far."""
        return [self._episodes.schedule(row) for row in range(self.num_envs)]

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: Info | None = None
    ) -> tuple[Observation, Info]:
        """Options: `instance` and `start` (one for all rows, or one for each), and `reset_mask`."""
        options = options or {}
        for name in options:
            choose("reset option", name, [*RESET_OPTIONS, "reset_mask"])
        chosen = self._rows_to_reset(options.get("reset_mask"))
        rows = np.flatnonzero(chosen).tolist()
        instances = self._for_each_row("instance", options.get("instance"))
        starts = self._for_each_row("start", options.get("start"))
        beginnings = [beginning_of(instances[row], starts[row]) for row in rows]

        first_seed = None
        if seed is not None and not isinstance(seed, Sequence | np.ndarray):
            first_seed = whole("seed", seed, 0)
            seed = range(first_seed, first_seed + self.num_envs)
        seeds = self._for_each_row("seed", seed)
        with rewound_on_failure(self.np_random):
            streams = self._new_streams(rows, seeds)
            self._episodes.restart(self._episodes.prepare_restart(rows, beginnings, streams))
        super().reset(seed=first_seed)
        self._seeded = True
        return self._episodes.observe(), self._info(chosen)

    def step(self, actions: Array) -> tuple[Observation, Array, Array, Array, Info]:
        episodes = self._episodes
        episodes.check_ready()
        # New instances are drawn before anything steps, since a user's generator may fail.
        upcoming = self._upcoming_restart()
        same_step = self.autoreset_mode is AutoresetMode.SAME_STEP
        observation = episodes.step_and_observe(actions, None if same_step else upcoming)
        rewards = episodes.views.records["reward"].copy()
        ended = episodes.views.records["done"].copy()
        if same_step and upcoming is not None:
            observation, info = self._restart_now(upcoming, ended, observation)
        else:
            info = self._info()
        return observation, rewards, ended, np.zeros(self.num_envs, np.bool_), info

    def action_masks(self) -> Array:
        """Say which orders remain, in a row for each episode."""
        return self._episodes.views.mask.astype(np.bool_)

    def render(self) -> tuple[Any, ...] | None:
        if self.render_mode is None:
            return None
        return tuple(map(self._viewer.render, self.schedules))

    def _for_each_row(self, name: str, given: Any) -> Sequence[Any]:
        if not isinstance(given, Sequence | np.ndarray) or isinstance(given, str):
            return [given] * self.num_envs
        if len(given) != self.num_envs:
            raise InputError(f"{name} has {len(given)} entries for {self.num_envs} environments")
        return list(given)

    def _rows_to_reset(self, mask: Any) -> Array:
        if mask is None:
            return self._all_rows
        self._episodes.check_ready()
        if np.shape(mask) != (self.num_envs,) or np.asarray(mask).dtype != np.bool_:
            raise InputError(f"reset_mask must be {self.num_envs} booleans, not {brief(mask)}")
        return np.array(mask)

    def _new_streams(self, rows: list[int], seeds: Sequence[Any]) -> dict[int, int]:
        """Seed the rows that need it. The others go on with their streams."""
        streams = {}
        for row in rows:
            if seeds[row] is not None:
                streams[row] = stream_of(whole("seed", seeds[row], 0))
            elif self.np_random_seed == -1:  # The user has set `np_random`.
                streams[row] = stream_of(int(self.np_random.integers(2**63)))
            elif not self._seeded:
                streams[row] = stream_of((self.np_random_seed or 0) + row)
        return streams

    def _upcoming_restart(self) -> Restart | None:
        """Prepare the rows that this step restarts: those that have ended, or are about to."""
        views = self._episodes.views
        if self.autoreset_mode is AutoresetMode.SAME_STEP:
            (rows,) = (views.placed == views.records["n"] - 1).nonzero()
        else:
            (rows,) = views.records["done"].nonzero()
        if not len(rows):
            return None
        if self.autoreset_mode is AutoresetMode.DISABLED:
            raise ResetNeeded(f"environment {rows[0]} has ended; reset it with reset_mask")
        return self._episodes.prepare_restart(rows)

    def _info(self, present: Array | None = None) -> Info:
        """Report on all rows, or on the `present` ones. A key with `_` in front marks them."""
        episodes = self._episodes
        records = episodes.views.records
        info = {key: records[field].copy() for key, field in _INFO.items()}
        info["action_mask"] = episodes.views.mask.copy()
        marks = self._all_rows if present is None else present
        for key in list(info):
            info[f"_{key}"] = marks.copy()
            if present is not None:
                info[key][~present] = 0
        if episodes.config.final_schedule and (ended := records["done"] & marks).any():
            info["schedule"] = np.full(self.num_envs, None, object)
            info["_schedule"] = ended
            for row in np.flatnonzero(ended).tolist():
                info["schedule"][row] = episodes.schedule(row)
        return info

    def _restart_now(
        self, restart: Restart, ended: Array, last: Observation
    ) -> tuple[Observation, Info]:
        final_observations = np.full(self.num_envs, None, object)
        for row in restart.rows.tolist():
            final_observations[row] = {key: part[row] for key, part in last.items()}
        final = {
            "final_obs": final_observations,
            "_final_obs": ended.copy(),
            "final_info": self._info(ended),
            "_final_info": ended.copy(),
        }
        self._episodes.restart(restart)
        return self._episodes.observe(), self._info() | final
