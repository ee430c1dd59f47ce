"""REINFORCE with torch alone, on `gymnasium.make_vec`.

python own_loop.py [MINUTES]
"""

import sys
import time

import gymnasium
import torch
from torch import nn

import baselines

ORDERS, INSTANCES, ROLLOUTS = 20, 16, 8
seconds = 60 * (float(sys.argv[1]) if len(sys.argv) > 1 else 5)

envs = gymnasium.make_vec(
    "sdenv:sdenv/Insertion-v0", INSTANCES * ROLLOUTS, objective="flowtime", n_orders=ORDERS
)
columns = sum(envs.single_observation_space[key].shape[-1] for key in ("orders", "global"))
network = nn.Sequential(
    nn.Linear(columns, 48), nn.ReLU(), nn.Linear(48, 48), nn.ReLU(), nn.Linear(48, 1)
)
optimizer = torch.optim.Adam(network.parameters())


@baselines.policy(batched=True)
def scores(observation):
    orders, state, mask = (torch.as_tensor(observation[k]) for k in ("orders", "global", "mask"))
    inputs = torch.cat([orders, state[:, None].expand(-1, orders.shape[1], -1)], 2)
    return network(inputs)[..., 0].masked_fill(mask == 0, -1e9)


began = time.monotonic()
while (spent := (time.monotonic() - began) / seconds) < 1:
    # Rows with one seed get one instance, so they can be each other's baseline.
    seeds = torch.randint(2**31, (INSTANCES,)).repeat_interleave(ROLLOUTS)
    observation, _ = envs.reset(seed=seeds.tolist())
    likelihood, returns = 0, 0
    for _ in range(ORDERS):
        choice = torch.distributions.Categorical(logits=scores(observation))
        actions = choice.sample()
        observation, rewards, *_ = envs.step(actions.numpy())
        likelihood += choice.log_prob(actions)
        returns += torch.as_tensor(rewards).view(INSTANCES, ROLLOUTS)

    advantages = (returns - returns.mean(1, keepdim=True)) / (returns.std(1, keepdim=True) + 0.01)
    optimizer.param_groups[0]["lr"] = 0.005 * (1 - spent)
    optimizer.zero_grad()
    (-likelihood * advantages.flatten()).mean().backward()
    optimizer.step()

results = baselines.benchmark("standard", ["best-of-7", scores], "flowtime", where={"n": ORDERS})
print(baselines.summarize(results)[["method", "gap", "low", "high"]].round(1))
