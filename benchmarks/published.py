"""`search` and the policies against published values of other problems, recast as ours."""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import baselines
import sdenv
from sdenv.instance import gap_offset

Cases = list[tuple[sdenv.Instance, float]]

_OTHERS = "best-of-7", "formula", "learned", "generalist"


def _table(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def weighted_tardiness(data: Path, n: int = 40) -> Cases:
    """OR-Library's instances of one machine, without setups and without delivery."""
    numbers = np.array((data / f"tardiness/wt{n}.txt").read_text().split(), int).reshape(-1, 3, n)
    best_file = {40: "wtopt40.txt", 100: "wtbest100b.txt"}[n]
    values = (data / "tardiness" / best_file).read_text().split()
    return [
        (sdenv.Instance(time, priority=weight, due=due), float(value))
        for (time, weight, due), value in zip(numbers, values, strict=False)
    ]


def tardiness_with_setups(data: Path) -> Cases:
    folder = data / "tardiness/setups"
    return [
        (sdenv.read(folder / f"{row['instance']}.instance"), float(row["optimum"]))
        for row in _table(folder / "optima.csv")
    ]


def flow_shops_with_setups(data: Path) -> Cases:
    folder = data / "flow-shop/setups"
    return [
        (sdenv.read(folder / row["instance"], layout="jobs"), float(row["best_makespan"]))
        for row in _table(folder / "best.csv")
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
    yield _search("cumulative routing", cumulative(data), "flowtime", 5)
    yield _search("release dates", release_dates(data, True), "makespan", 1)


def search_on_published_shops(data: Path) -> Iterator[str]:
    yield _search("flow shops with setups", flow_shops_with_setups(data), "makespan", 1)
    yield _search("weighted tardiness with setups", tardiness_with_setups(data), "tardiness", 1)
    for n in 40, 100:
        yield _search(f"weighted tardiness, n = {n}", weighted_tardiness(data, n), "tardiness", 1)


def _search(name: str, cases: Cases, objective: str, seconds: float) -> str:
    instances = [instance for instance, _ in cases]
    published = np.array([value for _, value in cases])
    results = baselines.benchmark(instances, "search", objective, seconds=seconds, progress=False)
    found = results["value"].to_numpy()
    above = 100 * (found - published) / np.maximum(published, 1)
    return (
        f"search, {seconds} s, {name}: {(above <= 0).sum()} of {len(cases)} published values "
        f"reached; {above.mean():+.2f}% in mean, {above.max():+.2f}% at worst, "
        f"{100 * (found.sum() / published.sum() - 1):+.2f}% in total"
    )


def policies_against_published(data: Path) -> Iterator[str]:
    rules = [*baselines.RULES, "edd", "wspt"]
    for name, cases, objective in (
        ("release dates as setups", release_dates(data, False), "makespan"),
        ("release dates", release_dates(data, True), "makespan"),
        ("weighted tardiness, n = 40", weighted_tardiness(data), "tardiness"),
        ("weighted tardiness, n = 100", weighted_tardiness(data, 100), "tardiness"),
    ):
        best = np.array([value for _, value in cases])
        divisors = best + [gap_offset(instance, objective) for instance, _ in cases]
        values = {}
        for method in *rules, *_OTHERS:
            schedules = (baselines.solve(instance, method, objective) for instance, _ in cases)
            values[method] = np.array([schedule.value(objective) for schedule in schedules])
        gaps = {method: 100 * np.mean((own - best) / divisors) for method, own in values.items()}
        shown = min(rules, key=gaps.__getitem__), *_OTHERS
        yield f"{name}: " + ", ".join(f"{method} {gaps[method]:.2f}%" for method in shown)
        if objective == "tardiness":
            counts = (f"{method} {(values[method] == 0).sum()}" for method in shown)
            yield f"  plans without lateness, of {(best == 0).sum()}: " + ", ".join(counts)
