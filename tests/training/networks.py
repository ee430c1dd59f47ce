"""Networks of a user's, good and bad."""

import torch
from torch import nn


class TwoLayers(nn.Module):
    def __init__(self, order_features, global_features):
        super().__init__()
        self.layers = nn.Sequential(
            nn.Linear(order_features + global_features, 64), nn.ReLU(), nn.Linear(64, 1)
        )

    def forward(self, observation):
        orders = observation["orders"]
        state = observation["global"][:, None].expand(-1, orders.shape[1], -1)
        return self.layers(torch.cat([orders, state], 2))[..., 0]


class Awkward(TwoLayers):
    """It reads a matrix, has dropout, and parameters that are single, large or unused."""

    def __init__(self, *columns):
        super().__init__(*columns)
        self.weight, self.large = nn.Parameter(torch.tensor(1.0)), nn.Parameter(torch.zeros(2000))
        self.unused, self.dropout = nn.Linear(2, 2), nn.Dropout(0.2)

    def forward(self, observation):
        far = self.weight * observation["travel"][:, 0, 1:] * (1 + self.large.mean())
        return self.dropout(super().forward(observation)) + far


class WrongShape(TwoLayers):
    def forward(self, observation):
        return super().forward(observation)[..., None]


class NotANumber(TwoLayers):
    def forward(self, observation):
        return super().forward(observation) * torch.nan


class Flat(nn.Module):
    def __init__(self, order_features, global_features):
        super().__init__()
        self.layer = nn.Linear(20 * order_features, 20)

    def forward(self, observation):
        return self.layer(observation["orders"].flatten(1))
