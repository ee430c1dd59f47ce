"""The native vector environment as stable-baselines3 wants it."""

from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from sdenv.episodes import RESET_OPTIONS, Observation
from sdenv.errors import choose
from sdenv.model.arrays import Array
from sdenv.vector import InsertionVectorEnv


class InsertionVecEnv(VecEnv):
    """A `VecEnv` with action masks. It takes the options of `sdenv/Insertion-v0`."""

    def __init__(self, num_envs: int, **options: Any) -> None:
        self.native = InsertionVectorEnv(num_envs, AutoresetMode.SAME_STEP, **options)
        super().__init__(
            num_envs, self.native.single_observation_space, self.native.single_action_space
        )
        self.metadata = {**self.native.metadata, **self.metadata}

    def reset(self) -> Observation:
        for options in self._options:
            for name in options:
                choose("reset option", name, RESET_OPTIONS)
        given = {name: [options.get(name) for options in self._options] for name in RESET_OPTIONS}
        observation, info = self.native.reset(seed=self._seeds, options=given)
        self.reset_infos = _by_row(info)
        self._reset_seeds()
        self._reset_options()
        return observation

    def step_async(self, actions: Array) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        observation, rewards, ended, _, info = self.native.step(self._actions)
        infos = _by_row(info)
        if ended.any():
            final = _by_row(info["final_info"])
            for row in np.flatnonzero(ended).tolist():
                # The row has restarted, and stable-baselines3 wants the ended episode's info.
                self.reset_infos[row] = infos[row]
                infos[row] = final[row]
                infos[row]["terminal_observation"] = info["final_obs"][row]
                infos[row]["TimeLimit.truncated"] = False
        return observation, rewards.astype(np.float32), ended, infos

    def action_masks(self) -> Array:
        return self.native.action_masks()

    def get_images(self) -> list[Any]:
        return list(self.native.render() or [None] * self.num_envs)

    def close(self) -> None:
        self.native.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        rows = self._get_indices(indices)
        if attr_name in ("instance", "schedule"):
            return [getattr(self.native._episodes, attr_name)(row) for row in rows]
        if attr_name in ("observation_space", "action_space"):
            attr_name = f"single_{attr_name}"
        return [getattr(self.native, attr_name) for _ in rows]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        raise AttributeError(f"the rows are not separate objects, so {attr_name} cannot be set")

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        if method_name not in ("action_masks", "render"):
            raise AttributeError(f"the rows have action_masks and render only, not {method_name}")
        results = self.get_images() if method_name == "render" else self.action_masks()
        if indices is None:
            return list(results)
        return [results[row] for row in self._get_indices(indices)]

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]


def _by_row(info: dict[str, Any]) -> list[dict[str, Any]]:
    """Turn the vector environment's dict of arrays into a dict for each row."""
    numbers = (info[key].tolist() for key in ("objective", "scale", "invalid_action"))
    rows = [
        {"objective": objective, "scale": scale, "invalid_action": invalid, "action_mask": mask}
        for objective, scale, invalid, mask in zip(*numbers, info["action_mask"], strict=True)
    ]
    for row in np.flatnonzero(info.get("_schedule", ())):
        rows[row]["schedule"] = info["schedule"][row]
    return rows
