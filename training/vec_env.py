"""The native vector environment as stable-baselines3 wants it."""

from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from sdenv.episodes import Observation
from sdenv.kernels.state import Array
from sdenv.vector import InsertionVectorEnv

_INFO = ("objective", "scale", "invalid_action")


class InsertionVecEnv(VecEnv):
    """A `VecEnv` with action masks. It takes the options of `sdenv/Insertion-v0`."""

    def __init__(self, num_envs: int, **options: Any) -> None:
        self.native = InsertionVectorEnv(num_envs, AutoresetMode.SAME_STEP, **options)
        super().__init__(
            num_envs, self.native.single_observation_space, self.native.single_action_space
        )

    def reset(self) -> Observation:
        instances = [options.get("instance") for options in self._options]
        observation, _ = self.native.reset(seed=self._seeds, options={"instance": instances})
        self._reset_seeds()
        self._reset_options()
        return observation

    def step_async(self, actions: Array) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        observation, rewards, ended, _, info = self.native.step(self._actions)
        columns = zip(*(info.get("final_info", info)[key].tolist() for key in _INFO), strict=True)
        infos = [dict(zip(_INFO, values, strict=True)) for values in columns]
        for row in np.flatnonzero(ended):
            infos[row] |= {
                "terminal_observation": info["final_obs"][row],
                "TimeLimit.truncated": False,
            }
        return observation, rewards.astype(np.float32), ended, infos

    def action_masks(self) -> Array:
        return self.native.action_masks()

    def close(self) -> None:
        self.native.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        if attr_name == "schedule":
            return [self.native.schedules[row] for row in self._get_indices(indices)]
        return [getattr(self.native, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        raise AttributeError(f"the rows are not separate objects, so {attr_name} cannot be set")

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        if method_name != "action_masks":
            raise AttributeError(f"the rows have the method action_masks only, not {method_name}")
        return list(self.action_masks()[list(self._get_indices(indices))])

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]
