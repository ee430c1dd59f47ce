"""`sdenv/Insertion-v0`. `docs/environment.md` is its contract."""

import operator
from typing import Any, NamedTuple

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from numpy.typing import NDArray

from sdenv.episodes import RESET_OPTIONS, Episodes, Observation
from sdenv.episodes.config import EnvConfig
from sdenv.episodes.memory import Room
from sdenv.episodes.specs import WithSavableSpec
from sdenv.episodes.viewer import RENDER_MODES, Viewer
from sdenv.errors import InputError, brief, choose, whole
from sdenv.instance import Instance
from sdenv.schedule import Schedule


class State(NamedTuple):
    """A moment of an episode, from `get_state`. It never changes, so it can be restored often."""

    layout: tuple[object, ...]
    instance: Instance
    room: Room
    progress: list[bytes]


class InsertionEnv(WithSavableSpec, gymnasium.Env[Observation, int]):
    """Choose the next order; the best insertion places it. An episode is one instance."""

    metadata = {"render_modes": RENDER_MODES, "render_fps": 4}  # noqa: RUF012

    def __init__(self, render_mode: str | None = None, **options: Any) -> None:
        config = EnvConfig.of(**options)
        self.observation_space = config.observation_space()
        self.action_space = gymnasium.spaces.Discrete(config.width)  # type: ignore[assignment]
        self.render_mode = render_mode
        self._viewer = Viewer(render_mode, self.metadata["render_fps"])
        self._episodes = Episodes(config, 1)
        self._layout = config.width, config.mode, config.features
        self._seeded = self._started = False

    @property
    def objective(self) -> str:
        return self._episodes.config.objective

    @property
    def instance(self) -> Instance:
        """The instance of this episode."""
        return self._running().instance(0)

    @property
    def schedule(self) -> Schedule:
        """The orders placed so far; complete once the episode ends."""
        return self._running().schedule(0)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        for name in options or ():
            choose("reset option", name, RESET_OPTIONS)
        beginning = self._episodes.beginning(*map((options or {}).get, RESET_OPTIONS))
        super().reset(seed=None if seed is None else whole("seed", seed, 0))
        if self.np_random_seed == -1:  # The user has set `np_random`.
            self._episodes.seed(0, int(self.np_random.integers(2**63)))
        elif seed is not None or not self._seeded:
            self._episodes.seed(0, self.np_random_seed)
        self._seeded = True
        self._episodes.order_restart([0], beginning)
        self._started = True
        observation, _, _, _, info = self._run()
        return observation, info

    def step(self, action: int) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        episodes = self._running()
        mask = episodes.batch.mask
        try:
            order = operator.index(action)
        except TypeError:
            order = -1
        if not 0 <= order < mask.shape[1]:
            raise InputError(
                f"action {brief(action)} is not an order from 0 to {mask.shape[1] - 1}"
            )
        if not mask[0, order]:
            if not mask.any():
                raise ResetNeeded("the episode has ended; call reset()")
            episodes.object_to(order)
        episodes.batch.commands[0] = order
        return self._run()

    def action_masks(self) -> NDArray[np.bool_]:
        """Which orders remain."""
        return self._episodes.batch.mask[0].astype(np.bool_)

    def get_state(self) -> State:
        """Save this moment of the episode, for beam or tree search."""
        return State(self._layout, *self._running().save(0))

    def set_state(self, state: State) -> Observation:
        """Go back to a saved moment, of this episode or another, and return its observation."""
        if not isinstance(state, State) or state.layout != self._layout:
            raise InputError(
                "the state is not from get_state() of an environment with these options"
            )
        self._episodes.restore(0, *state[1:])
        self._started = True
        return self._episodes.observe(0)

    def render(self) -> Any:
        return self._viewer.render(self.schedule) if self.render_mode else None

    def close(self) -> None:
        self._viewer.close()

    def _running(self) -> Episodes:
        if not self._started:
            raise ResetNeeded("call reset() first")
        return self._episodes

    def _run(self) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        episodes = self._episodes
        episodes.run()
        reward, objective, scale, invalid, done, *_ = episodes.batch.episodes.item()
        if self.render_mode == "human":
            self.render()
        info = {"objective": objective, "scale": scale, "invalid_action": invalid}
        info["action_mask"] = episodes.batch.mask[0].copy()
        if done and episodes.config.final_schedule:
            info["schedule"] = episodes.schedule(0)
        return episodes.observe(0), reward, done, False, info
