"""Attention between the orders, steered by the setup and travel matrices, in our trainer.

python attention.py [MINUTES]
sdenv train --algorithm pomo --network attention.py:Attention --out runs/attention
"""

import sys

import torch
from torch import nn

import baselines
import training

WIDTH, HEADS = 32, 2


class Attention(nn.Module):
    def __init__(self, order_features, global_features):
        super().__init__()
        self.order, self.state = nn.Linear(order_features, WIDTH), nn.Linear(global_features, WIDTH)
        self.attend = nn.Linear(WIDTH, 3 * WIDTH)
        # At first one head looks at orders that are near on the machine, and one on the road.
        self.nearness = nn.Parameter(-10 * torch.eye(HEADS, 2))
        self.score = nn.Sequential(nn.Linear(2 * WIDTH, WIDTH), nn.ReLU(), nn.Linear(WIDTH, 1))

    def forward(self, observation):
        own = (
            self.order(observation["orders"]) + self.state(observation["global"])[:, None]
        ).relu()
        query, key, value = self.attend(own).unflatten(2, (3, HEADS, -1)).permute(2, 0, 3, 1, 4)

        # Looking the matrices up is what makes the trainer supply them.
        distances = torch.stack([observation["setup"], observation["travel"][:, 1:, 1:]], 1)
        distances = distances / (distances.amax((2, 3), keepdim=True) + 1e-9)
        bias = torch.einsum("hm,bmij->bhij", self.nearness, distances)
        bias = bias.masked_fill(~observation["mask"][:, None, None], -1e9)
        others = (query @ key.mT / 4 + bias).softmax(-1) @ value
        return self.score(torch.cat([own, others.transpose(1, 2).flatten(2)], 2))[..., 0]


if __name__ == "__main__":
    minutes = float(sys.argv[1]) if len(sys.argv) > 1 else 5
    config = training.TrainConfig(
        "pomo", "flowtime", minutes=minutes, sizes=(20,), validation_sizes=(20,), batch=20_000
    )
    policy = training.train(config, "runs/attention", overwrite=True, network=Attention)

    results = baselines.benchmark("standard", ["best-of-7", policy], "flowtime", where={"n": 20})
    print(baselines.summarize(results)[["method", "gap", "low", "high"]].round(1))
