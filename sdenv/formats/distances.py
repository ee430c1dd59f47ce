"""Distances that a reader works out from places."""

import warnings
from collections.abc import Callable

import numpy as np

from sdenv.errors import InputError
from sdenv.instance import Instance
from sdenv.model.arrays import Array
from sdenv.model.fields import TooLarge

_EARTH = 6371.0088  # Its mean radius, in km.


def straight(points: Array) -> Array:
    x, y = points.T
    with np.errstate(all="ignore"):  # Instance refuses what overflows.
        return np.asarray(np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2))


def great_circle(degrees: Array) -> tuple[Array, Array]:
    """Kilometres between (latitude, longitude) pairs, and their places on a map about the first."""
    if abs(degrees[0, 0]) > 90:
        raise InputError(f"the plant's latitude is {degrees[0, 0]:g}; give its place as LAT,LON")
    north, east = np.radians(degrees).T
    across = np.cos(north)[:, None] * np.cos(north) * np.sin((east[:, None] - east) / 2) ** 2
    half_chord = np.sqrt(np.minimum(1, np.sin((north[:, None] - north) / 2) ** 2 + across))
    x = ((east - east[0] + np.pi) % (2 * np.pi) - np.pi) * np.cos(north[0])
    return 2 * _EARTH * np.arcsin(half_chord), _EARTH * np.transpose([x, north - north[0]])


def fitted(make: Callable[..., Instance], travel: Array) -> Instance:
    """The instance with this travel, to as many decimals as can be added exactly."""
    for decimals in range(6, 0, -1):
        try:
            instance = make(travel=travel.round(decimals))
        except TooLarge:
            continue
        if decimals < 6:
            warnings.warn(f"travel is rounded to {decimals} decimals, to add exactly", stacklevel=1)
        return instance
    return make(travel=travel)
