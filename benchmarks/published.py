"""`search` and the policies against published values of other problems, recast as ours."""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import baselines
import sdenv
from sdenv.instance import gap_offset

Cases = list[tuple[sdenv.Instance, float]]


def _table(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def weighted_tardiness(data: Path, n: int = 40) -> Cases:
    """No setups and no travel, and a vehicle that holds one order."""
    numbers = np.array((data / f"tardiness/wt{n}.txt").read_text().split(), int).reshape(-1, 3, n)
    values = (
        (data / "tardiness" / {40: "wtopt40.txt", 100: "wtbest100b.txt"}[n]).read_text().split()
    )
    zeros = np.zeros((n + 1, n + 1))
    return [
        (
            sdenv.Instance(time, zeros[1:, 1:], zeros, [1] * n, 1, priority=weight, due=due),
            float(value),
        )
        for (time, weight, due), value in zip(numbers, values, strict=False)
    ]


def cumulative(data: Path) -> Cases:
    cases = []
    for row in _table(data / "cvrplib/cumulative.csv"):
        old = sdenv.read(data / f"cvrplib/{row['instance']}.vrp")
        given = old.processing, old.setup, old.travel, old.size, old.capacity
        cases.append(
            (sdenv.Instance(*given, vehicles=int(row["vehicles"])), float(row["flowtime"]))
        )
    return cases


def release_dates(data: Path, with_release: bool) -> Cases:
    """The dates as `release`, or as the files have them, played by setups."""
    cases = []
    for row in _table(data / "release-dates/optima.csv"):
        one = sdenv.read(data / f"release-dates/{row['instance']}.json")
        if with_release:
            given = one.processing, 0 * one.setup, one.travel, one.size, one.capacity
            one = sdenv.Instance(*given, release=one.first_setup)
        cases.append((one, float(row["makespan"])))
    return cases


def search_against_published(data: Path) -> Iterator[str]:
    for name, cases, objective, seconds in (
        ("weighted tardiness, n = 40", weighted_tardiness(data), "tardiness", 1),
        ("cumulative routing", cumulative(data), "flowtime", 5),
        ("release dates", release_dates(data, True), "makespan", 1),
    ):
        instances, published = zip(*cases, strict=True)
        found = baselines.benchmark(
            instances, "search", objective, seconds=seconds, progress=False
        )["value"]
        above = 100 * (found - published) / np.maximum(published, 1)
        yield (
            f"search, {seconds} s, {name}: {(above <= 0).sum()} of {len(cases)} published values "
            f"reached; {above.mean():+.2f}% in mean, {above.max():+.2f}% at worst"
        )


def policies_against_published(data: Path) -> Iterator[str]:
    rules = [*baselines.RULES, "edd", "wspt"]
    for name, cases, objective in (
        ("release dates as setups", release_dates(data, False), "makespan"),
        ("release dates", release_dates(data, True), "makespan"),
        ("weighted tardiness, n = 40", weighted_tardiness(data), "tardiness"),
        ("weighted tardiness, n = 100", weighted_tardiness(data, 100), "tardiness"),
    ):
        gaps = {
            method: np.mean([
                100 * (baselines.solve(one, method, objective).value(objective) - best)
                / (best + gap_offset(one, objective))
                for one, best in cases
            ])
            for method in (*rules, "best-of-7", "learned", "generalist")
        }  # fmt: skip
        shown = min(rules, key=gaps.__getitem__), *list(gaps)[-3:]
        yield f"{name}: " + ", ".join(f"{method} {gaps[method]:.2f}%" for method in shown)
