import numpy as np
import pytest
import torch

import training
from training.pomo import Pomo
from training.task import Task


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
def test_the_gradient_by_hand_is_torchs(objective):
    config = training.TrainConfig("pomo", objective, steps=1, sizes=(7,), batch=900, width=20)
    trainer = Pomo(Task(config, None, None), 0)
    with torch.no_grad():
        trainer.network.score.weight *= 20  # So that the policy is far from uniform.
    gradients = []
    for by_hand in True, False:
        trainer.optimizer.zero_grad()
        rng = np.random.default_rng(0)
        episodes = trainer._start(7, rng)
        if by_hand:
            trainer._differentiate_by_hand(trainer.network, episodes, rng, -0.1)
        else:
            trainer._differentiate_by_torch(episodes, rng, -0.1)
        gradients.append([parameter.grad.clone() for parameter in trainer.network.parameters()])
    for ours, torchs in zip(*gradients, strict=True):
        assert torchs.abs().max() > 1e-3
        torch.testing.assert_close(ours, torchs, atol=1e-4, rtol=1e-3)
