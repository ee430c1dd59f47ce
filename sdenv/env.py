"""`sdenv/Insertion-v0`. `docs/environment.md` is its contract."""

from dataclasses import dataclass
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from sdenv.episodes import RESET_OPTIONS, Episodes, Observation, stream_of
from sdenv.episodes.config import EnvConfig
from sdenv.episodes.owner import SavedEpisode
from sdenv.episodes.restarts import Beginning, beginning_of, rewound_on_failure
from sdenv.episodes.specs import WithSavableSpec
from sdenv.episodes.viewer import RENDER_MODES, Viewer
from sdenv.errors import InputError, choose, whole
from sdenv.instance import Instance
from sdenv.schedule import Schedule


@dataclass(frozen=True, slots=True, repr=False)
class State:
    """A moment of an episode, from `get_state`. It never changes, so it can be restored often."""

    _layout: tuple[object, ...]
    _episode: SavedEpisode

    @property
    def instance(self) -> Instance:
        return self._episode.instance


class InsertionEnv(WithSavableSpec, gymnasium.Env[Observation, int]):
    """Choose the next order; the best insertion places it. An episode is one instance."""

    metadata = {"render_modes": RENDER_MODES, "render_fps": 4}  # noqa: RUF012

    def __init__(self, render_mode: str | None = None, **options: Any) -> None:
        config = EnvConfig.of(**options)
        self.observation_space = config.observation_space()
        self.action_space = gymnasium.spaces.Discrete(config.width)  # type: ignore[assignment]
        self.render_mode = render_mode
        self._viewer = Viewer(render_mode, self.metadata["render_fps"], config.room)
        self._episodes = Episodes(config, 1)
        self._layout = config.width, config.mode, config.features, config.shown_stages
        self._seeded = False

    @property
    def objective(self) -> str:
        return self._episodes.config.objective

    @property
    def instance(self) -> Instance:
        """The instance of this episode."""
        return self._episodes.instance(0)

    @property
    def schedule(self) -> Schedule:
        """The orders placed so far; complete once the episode ends."""
        return self._episodes.schedule(0)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        options = options or {}
        for name in options:
            choose("reset option", name, RESET_OPTIONS)
        beginning = beginning_of(options.get("instance"), options.get("start"))
        if seed is not None:
            seed = whole("seed", seed, 0)
        if seed is None and self.np_random_seed == -1:  # The user has set `np_random`.
            with rewound_on_failure(self.np_random):
                self._restart(beginning, int(self.np_random.integers(2**63)))
        elif seed is None and not self._seeded:
            self._restart(beginning, self.np_random_seed)
        else:
            self._restart(beginning, seed)
        super().reset(seed=seed)
        self._seeded = True
        observation, _, _, _, info = self._results()
        return observation, info

    def step(self, action: int) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        self._episodes.step_single(action)
        return self._results()

    def action_masks(self) -> NDArray[np.bool_]:
        """Say which orders remain."""
        return self._episodes.views.mask[0].astype(np.bool_)

    def get_state(self) -> State:
        """Save this moment of the episode, for beam or tree search."""
        return State(self._layout, self._episodes.save())

    def set_state(self, state: State) -> Observation:
        """Go back to a saved moment, of this episode or another, and return its observation."""
        if not isinstance(state, State) or state._layout != self._layout:
            raise InputError(
                "the state is not from get_state() of an environment with these options"
            )
        self._episodes.restore(state._episode)
        return self._episodes.observe(0)

    def render(self) -> Any:
        return self._viewer.render(self.schedule) if self.render_mode else None

    def close(self) -> None:
        self._viewer.close()

    def _restart(self, beginning: Beginning, seed: int | None) -> None:
        streams = {} if seed is None else {0: stream_of(seed)}
        self._episodes.restart(self._episodes.prepare_restart([0], [beginning], streams))

    def _results(self) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        episodes = self._episodes
        views = episodes.views
        outcome: Any = views.outcomes.item()
        reward, objective, scale, invalid, done = outcome
        if self.render_mode == "human":
            self.render()
        info = {
            "objective": objective,
            "scale": scale,
            "invalid_action": invalid,
            "action_mask": views.mask[0].copy(),
        }
        if done and episodes.config.final_schedule:
            info["schedule"] = episodes.schedule(0)
        return views.observation(0), reward, done, False, info
