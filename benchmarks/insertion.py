"""The insertion and the learned policy against the direct C++, and how their cost grows."""

import ctypes
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

import baselines
import sdenv
from baselines.analysis.findings import duration
from benchmarks.timing import median_seconds
from sdenv.instance import problem_of
from sdenv.options import OBJECTIVES
from sdenv.schedule import from_nodes
from sdenv.suites import members

Build = Callable[[sdenv.Instance, str], sdenv.Schedule]
_CELLS = [member.cell for member in members("standard") if member.cell.n == 80]


def _direct() -> Build:
    with tempfile.TemporaryDirectory() as folder:
        source, built = Path(__file__).with_name("direct.cpp"), Path(folder, "direct.so")
        compiler = os.environ.get("CXX", "c++")
        subprocess.run(
            [
                compiler,
                "-O3",
                "-march=native",
                "-std=c++17",
                "-shared",
                "-fPIC",
                source,
                "-o",
                built,
            ],
            check=True,
        )
        function = ctypes.CDLL(str(built)).construct
    array = np.ctypeslib.ndpointer(np.int64, flags="C")
    function.argtypes = [ctypes.c_int, ctypes.c_int64, *[array] * 4, ctypes.c_int, array, array]

    def build(instance: sdenv.Instance, objective: str) -> sdenv.Schedule:
        n = instance.n_orders
        sequence, tour = np.zeros(n, np.int64), np.zeros(2 * n, np.int64)
        function(*problem_of(instance), objective == "flowtime", sequence, tour)
        return from_nodes(instance, sequence, tour[: np.flatnonzero(tour)[-1] + 2])

    return build


def _ours(instance: sdenv.Instance, objective: str) -> sdenv.Schedule:
    return sdenv.construct(instance, range(instance.n_orders), objective)


def _learned(instance: sdenv.Instance, objective: str) -> sdenv.Schedule:
    return baselines.solve(instance, "learned", objective)


def _each(build: Build, instances: list[sdenv.Instance], objective: str) -> list[sdenv.Schedule]:
    return [build(instance, objective) for instance in instances]


def against_direct() -> Iterator[str]:
    direct, instances = _direct(), [i for i in sdenv.suite() if i.n_orders == 80]
    for objective in OBJECTIVES:
        tasks = [partial(_each, build, instances, objective) for build in (direct, _ours, _learned)]
        if tasks[0]() != tasks[1]():
            raise SystemExit(f"the direct C++ and sdenv.construct disagree on {objective}")
        cpp, ours, learned = (
            seconds / len(instances) for seconds in median_seconds(*tasks, rounds=3)
        )
        yield (
            f"construct, n = 80, {objective}: {cpp / ours:.0f}x the direct C++ "
            f"({duration(ours)} against {duration(cpp)}, equal schedules)"
        )
        yield (
            f"learned, n = 80, {objective}: {learned / cpp:.2f} direct C++ constructions "
            f"({duration(learned)})"
        )


def growth() -> Iterator[str]:
    """On nine cells that have each pair of levels of any two θs once."""
    cells = [
        _CELLS[27 * s + 9 * d + 3 * ((s + d) % 3) + (s + 2 * d) % 3]
        for s in range(3)
        for d in range(3)
    ]
    for n in (20, 80, 200, 800, 2000):
        times: dict[str, list[float]] = {objective: [] for objective in OBJECTIVES}
        for cell in cells:
            instance = sdenv.generate(n, *cell[1:])
            for objective, own in times.items():
                began, repeats = time.perf_counter(), max(1, 2000 // n)
                _each(_ours, [instance] * repeats, objective)
                own.append((time.perf_counter() - began) / repeats)
        shown = (
            f"{name} {duration(sum(own) / len(own))} (slowest {duration(max(own))})"
            for name, own in times.items()
        )
        yield f"construct, n = {n}: {', '.join(shown)}"
