"""The paper's study: its runs, its 18 figures, and a verdict on each of its statements."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from baselines.analysis.charts import SYMBOLS, draw_means, panels
from baselines.analysis.findings import remarks
from baselines.analysis.results import gap
from baselines.analysis.tables import Table, as_markdown
from baselines.bench.run import benchmark
from baselines.paper.statements import ALL, SMALL, STATEMENTS
from baselines.rules import RULES
from sdenv.errors import InputError
from sdenv.formats.authors import factors_in
from sdenv.formats.sources import gather
from sdenv.generating.grid import LEVELS
from sdenv.model.options import INSERTIONS, PAPER_OBJECTIVES
from sdenv.pictures.style import encoded
from sdenv.support.files import write_atomically

Gaps = dict[str, pd.DataFrame]  # By scope: runs with their gap.
_FIGURES = [
    (scope, factor, objective)
    for scope, factors in ((SMALL, SYMBOLS), (ALL, LEVELS))
    for factor, objective in product(factors, PAPER_OBJECTIVES)
]


def run_study(
    source: str, out: Path, first_setup: bool, replicates: Sequence[int] | None, **options: Any
) -> Table:
    """Write the results, the figures and `statements.md` to `out`; return the verdicts."""
    where = {"replicate": replicates} if replicates else {}
    _check_design(source, where)

    def run(name: str, methods: str, **more: Any) -> pd.DataFrame:
        results = benchmark(
            source, methods, out=out / name, first_setup=first_setup, **options, **more
        )
        if (results["status"] != "ok").any():
            raise InputError(" ".join(remarks(results)))
        return results

    optima = run("optima", "exact", where={**where, "n": 5})
    gaps = {}
    for insertion in INSERTIONS:
        results = run(insertion, "paper", insertion=insertion, where=where)
        gaps[insertion] = gaps_of(results, optima)
    links = []
    for number, (scope, factor, objective) in enumerate(_FIGURES, 1):
        name = f"figure-{number:02}.png"
        figure = _figure(number, gaps, scope, factor, objective)
        write_atomically(out / name, encoded(figure, "png"))
        links.append(f"![Figure {number}]({name})")
    verdicts = _verdicts(gaps, first_setup)
    write_atomically(out / "statements.md", "\n\n".join([as_markdown(verdicts), *links]) + "\n")
    return verdicts


def gaps_of(results: pd.DataFrame, optima: pd.DataFrame) -> Gaps:
    keys = ["instance", "objective"]
    small = results.merge(optima[[*keys, "value"]].rename(columns={"value": "optimum"}), on=keys)
    best = results.groupby(keys)["value"].transform("min")
    return {
        SMALL: small.assign(gap=gap(small["value"], small["optimum"])),
        ALL: results.assign(gap=gap(results["value"], best)),
    }


def judge(gaps: Gaps) -> list[tuple[bool, str]]:
    """For each of the paper's statements, whether it holds, and the numbers behind that."""
    return [
        statement.check(_means(gaps[statement.scope], statement.objective, statement.factor))
        for statement in STATEMENTS
    ]


def _means(runs: pd.DataFrame, objective: str, factor: str | None) -> pd.DataFrame:
    runs = runs[runs["objective"] == objective]
    return runs.groupby([factor or "objective", "method"])["gap"].mean().unstack()[list(RULES)]


def _check_design(source: str, where: dict[str, Any]) -> None:
    found = [factors_in(instance.name) for instance in gather(source, where, {})]
    for factor, levels in LEVELS.items():
        if (present := {factors.get(factor) for factors in found}) != set(levels):
            raise InputError(
                f"{source} is not the paper's grid: the files' names give {factor} the levels "
                f"{sorted(present, key=str)}, not {list(levels)}"
            )


def _figure(number: int, gaps: dict[str, Gaps], scope: str, factor: str, objective: str) -> Figure:
    figure, grid = panels(list(RULES), len(gaps), width=8.5, titled=True)
    for axes, (insertion, scopes) in zip(grid, gaps.items(), strict=True):
        draw_means(axes, _means(scopes[scope], objective, factor), factor)
        axes.set(
            title=f"{insertion} insertion",
            ylabel="mean gap (%)",
            ylim=(0, 1.04 * axes.get_ylim()[1]),
        )
    against = "the optimum" if scope == SMALL else "the best of the seven"
    figure.suptitle(
        f"Figure {number}: {objective} by {SYMBOLS.get(factor, factor)}, {scope}, against {against}"
    )
    return figure


def _verdicts(gaps: dict[str, Gaps], first_setup: bool) -> Table:
    judged = {insertion: judge(scopes) for insertion, scopes in gaps.items()}
    rows = [["#", "instances", "objective", "statement", *judged]]
    for index, statement in enumerate(STATEMENTS):
        cells = []
        for verdicts in judged.values():
            holds, why = verdicts[index]
            cells.append(f"{'holds' if holds else 'fails'} ({why})")
        rows.append([str(index + 1), statement.scope, statement.objective, statement.text, *cells])
    tallies = []
    for insertion, verdicts in judged.items():
        held = [str(number) for number, (holds, _) in enumerate(verdicts, 1) if holds]
        tallies.append(
            f"With {insertion} insertion {len(held)} of {len(verdicts)} hold: {', '.join(held)}."
        )
    count = gaps["full"][ALL]["instance"].nunique()
    charged = "charged" if first_setup else "not charged"
    title = f"The paper's statements on {count:,} instances, first setups {charged}"
    return Table(title, rows, " ".join(tallies), left=len(rows[0]))
