"""The insertions written directly in C++, as functions that give schedules."""

import ctypes
import os
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import sdenv
from sdenv.instance import data_of, problem_kind, problem_of
from sdenv.model.arrays import Array
from sdenv.model.options import OBJECTIVES
from sdenv.model.traits import ProblemKind

_FLAGS = "-O3", "-march=native", "-std=c++17", "-shared", "-fPIC"


@cache
def _compiled(name: str) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        source, built = Path(__file__).with_name(f"{name}.cpp"), Path(folder, f"{name}.so")
        subprocess.run([os.environ.get("CXX", "c++"), *_FLAGS, source, "-o", built], check=True)
        return ctypes.CDLL(str(built)).construct


def _call(name: str, *arguments: Any) -> None:
    _compiled(name)(
        *(a.ctypes if isinstance(a, np.ndarray) else ctypes.c_int64(a) for a in arguments)
    )


def _split(nodes: Array, mark: int) -> list[Array]:
    """The parts that each end with the mark, without it."""
    return [part[:-1] for part in np.split(nodes, np.flatnonzero(nodes == mark) + 1)[:-1]]


def construct(instance: sdenv.Instance, objective: str) -> sdenv.Schedule:
    """Of the orders as numbered."""
    n, fleet = instance.n_orders, (instance.machines, instance.vehicles)
    if problem_kind(instance, objective) == ProblemKind.CLASSIC:
        sequence, tour = np.zeros(n, np.int64), np.zeros(2 * n, np.int64)
        _call("direct", *problem_of(instance), objective == "flowtime", sequence, tour)
        return sdenv.Schedule(instance, sequence - 1, [r - 1 for r in _split(tour, 0) if len(r)])
    out = np.zeros(3 * n + sum(fleet), np.int64)
    _call(
        "direct_wide",
        *problem_of(instance),
        data_of(instance).terms,
        *fleet,
        OBJECTIVES.index(objective),
        out,
    )
    lanes, machine_of = _split(out, -1), np.zeros(n, np.int64)
    for machine, nodes in enumerate(lanes[: fleet[0]]):
        machine_of[nodes - 1] = machine
    trips = [
        (v, route - 1) for v, tour in enumerate(lanes[fleet[0] :]) for route in _split(tour, 0)
    ]
    vehicle_of, routes = zip(*trips, strict=True)
    return sdenv.Schedule(
        instance, np.concatenate(lanes[: fleet[0]]) - 1, routes, machine_of, vehicle_of
    )
