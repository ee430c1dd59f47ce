"""A guide's settings for one run: linear in a few traits of the instance and of the budget."""

import json
import math
from functools import cache

import numpy as np

from baselines.policies.folder import SHIPPED
from baselines.search.annealer import Annealer
from baselines.search.state import GUIDE, SETTINGS
from sdenv.instance import problem_of, ticks_per_time
from sdenv.model.arrays import Array
from sdenv.schedule import Schedule

FILE = SHIPPED / "guides.json"
SETTLED = 30  # From this × n² iterations on, the plain search does as well.
_RETURN = ["size", "plant", "processing", "setup_far", "travel_far"]  # Weigh `Guide._orders`.
_FARTHEST = 2.5  # The traits have about unit spread on the grid, and stop here.


@cache
def shipped(objective: str) -> Array:
    """Return the shipped weights: for each setting a constant, then a slope for each trait."""
    weights = json.loads(FILE.read_text())[objective]
    return np.array([weights[name] for name in SETTINGS])


class Guide:
    """Sets how a search ruins and recreates, from learned weights."""

    def __init__(self, run: Annealer, start: Schedule, weights: Array) -> None:
        self._run = run
        self._plain = run.shop  # The search's state without a guide.
        self._weights = weights
        problem = problem_of(start.instance)
        shop = run.shop
        nodes = np.arange(problem.n + 1)
        setups = problem.setup[nodes, shop.near_setup[:, 2]]
        travels = problem.travel[nodes, shop.near_travel[:, 2]]
        orders = np.array([problem.size, problem.travel[0], problem.processing, setups, travels])
        means = orders[:, 1:].mean(1) + 1e-9
        self._orders = orders / (orders + means[:, None])  # Each from 0 to 1.
        self._units = means[3:]  # The usual small setup, and the usual small journey.

        machine = start.completions.max()
        vehicle = (start.returns - start.departures).sum()
        pace = start.makespan * ticks_per_time(start.instance) / problem.n
        self._traits = (
            2 * (machine - vehicle) / (machine + vehicle + 1e-9),  # Which is the busier.
            (math.log(len(start.routes) / problem.n) + 2) / 0.7,  # How short the routes are.
            math.log(self._units.sum() / (pace + 1e-9)) + 0.5,  # How much a small move matters.
        )

    def traits(self, length: float) -> Array:
        """Return what the weights multiply. `length` is the run's iterations over n²."""
        traits = 1, math.log(length + 1e-9) / 1.5, *self._traits
        return np.clip(traits, -_FARTHEST, _FARTHEST)

    def steer(self, length: float) -> tuple[float, float]:
        """Set the run up for this length, and return the factors on its temperatures."""
        if length >= SETTLED:
            self._run.shop = self._plain
            return 1, 1
        # Not by `@`, whose sums differ between platforms.
        values = (self._weights * self.traits(length)).sum(1)
        named = dict(zip(SETTINGS, values, strict=True))
        return_weights = np.array([named[name] for name in _RETURN])
        self._plain.keys[0] = (return_weights[:, None] * self._orders).sum(0)
        guide = np.array([(*values, *self._units)], GUIDE)
        self._run.shop = self._plain._replace(guide=guide)
        return math.exp(named["hot"]), math.exp(named["cold"])
