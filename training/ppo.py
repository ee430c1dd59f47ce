"""MaskablePPO from sb3-contrib, with the shared scorer as its actor."""

from typing import Any, NamedTuple

import torch
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from stable_baselines3.common.type_aliases import Schedule
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn
from torch import Tensor, nn

from sdenv.instance import Instance
from training.config import TrainConfig
from training.network import Scorer, mean_by
from training.soap import Soap
from training.vec_env import InsertionVecEnv

_ENVIRONMENTS, _STEPS, _MINIBATCH, _EPOCHS = 256, 48, 1024, 2


class _Packed(NamedTuple):
    orders: Tensor  # The remaining orders of all episodes, a row each.
    owner: Tensor
    state: Tensor
    mask: Tensor


class _Packer(BaseFeaturesExtractor):
    def __init__(self, observation_space: Any) -> None:
        super().__init__(observation_space, features_dim=1)

    def forward(self, observation: dict[str, Tensor]) -> _Packed:
        mask = observation["mask"].bool()
        rows = mask.flatten().nonzero()[:, 0]
        orders = observation["orders"].flatten(0, 1).index_select(0, rows)
        return _Packed(orders, rows // mask.shape[1], observation["global"], mask)


class _ActorCritic(nn.Module):
    def __init__(self, config: TrainConfig) -> None:
        super().__init__()
        self.scorer = Scorer(config)
        inputs = self.scorer.order.in_features + self.scorer.state.in_features
        self.critic = nn.Sequential(
            nn.Linear(inputs, 64), nn.ReLU(), nn.Linear(64, 64), nn.ReLU(), nn.Linear(64, 1)
        )

    def forward(self, packed: _Packed) -> tuple[Tensor, Tensor]:
        return self.forward_actor(packed), self.forward_critic(packed)

    def forward_actor(self, packed: _Packed) -> Tensor:
        scores = self.scorer.packed(packed.orders, packed.state, packed.owner)
        return scores.new_zeros(packed.mask.shape).masked_scatter(packed.mask, scores)

    def forward_critic(self, packed: _Packed) -> Tensor:
        scorer = self.scorer
        orders = (
            mean_by(packed.orders, packed.owner, len(packed.state)) - scorer.order_mean
        ) / scorer.order_spread
        value: Tensor = self.critic(
            torch.cat([orders, (packed.state - scorer.state_mean) / scorer.state_spread], 1)
        )
        return value


class _Policy(MaskableActorCriticPolicy):
    def __init__(self, *args: Any, config: TrainConfig, **kwargs: Any) -> None:
        self._config = config
        super().__init__(*args, **kwargs)

    def _build(self, lr_schedule: Schedule) -> None:
        self.mlp_extractor = _ActorCritic(self._config)  # type: ignore[assignment]
        self.action_net, self.value_net = nn.Identity(), nn.Identity()  # type: ignore[assignment]
        self.optimizer = Soap(self.parameters(), lr_schedule(1))


class _GainOverRandom(InsertionVecEnv):
    """Pays at the end the gain over `scale`, the mean value of random orderings, in tenths."""

    def step_wait(self) -> VecEnvStepReturn:
        observation, rewards, ended, infos = super().step_wait()
        return observation, 10 * (rewards + ended), ended, infos


class Ppo:
    def __init__(self, config: TrainConfig, instances: list[Instance], steps: int) -> None:
        options = {
            name: getattr(config, name)
            for name in ("objective", "insertion", "features", "threads")
        }
        options |= {"instances": instances} if instances else {"n_orders": config.sizes}
        self.env = _GainOverRandom(_ENVIRONMENTS, reward="terminal", **options)
        self._model = MaskablePPO(
            _Policy,
            self.env,
            n_steps=_STEPS,
            batch_size=_MINIBATCH,
            n_epochs=_EPOCHS,
            gamma=1,
            gae_lambda=0.8,
            ent_coef=config.entropy,
            policy_kwargs={"config": config, "features_extractor_class": _Packer},
            seed=(config.seed + steps) % 2**32,  # A resumed run must not meet its instances again.
            device=config.device,
        )
        self._model.set_logger(Logger(None, []))
        self.network: nn.Module = self._model.policy
        self.scorer: Scorer = self._model.policy.mlp_extractor.scorer  # type: ignore[assignment]
        self.optimizer = self._model.policy.optimizer

    def update(self, steps: int, learning_rate: float) -> int:
        """Learn from one rollout buffer, and return its number of environment steps."""
        self._model.lr_schedule = lambda _: learning_rate
        self._model.learn(_ENVIRONMENTS * _STEPS, reset_num_timesteps=False)
        return _ENVIRONMENTS * _STEPS
