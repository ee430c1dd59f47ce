"""One self-contained page."""

import base64
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from baselines.analysis import charts
from baselines.analysis.findings import Finding, by_factor, credit, findings, remarks
from baselines.analysis.results import factors_of
from baselines.analysis.statistics import RESAMPLES, SHAPE
from sdenv.pictures.style import encoded
from sdenv.support.files import PathLike, write_atomically

_MOST_FACTORS = 9


def write_report(results: pd.DataFrame, path: PathLike, baseline: str | None = None) -> None:
    """Write the verdict, the tables and the charts as one HTML file."""
    write_findings(results, findings(results, baseline), path)


def write_findings(results: pd.DataFrame, found: list[Finding], path: PathLike) -> None:
    """Write the report from findings that have been worked out already."""
    sections = [_section(finding, factors_of(results)) for finding in found]
    template = jinja2.Template(
        Path(__file__).with_name("report.html").read_text("utf-8"), autoescape=True
    )
    page = template.render(
        sections=sections,
        remarks=remarks(results),
        credit=credit(results),
        about=results.attrs,
        resamples=RESAMPLES,
    )
    write_atomically(path, page)


def _section(finding: Finding, factors: list[str]) -> dict[str, Any]:
    """Return what the template shows of one finding."""
    levels = finding.group.factors
    varied = [name for name in factors if name != "replicate" and levels[name].nunique() > 1]
    varied = varied[:_MOST_FACTORS]
    return {
        "finding": finding,
        "shapes": by_factor(finding, SHAPE) if SHAPE in levels else None,
        "factors": _as_address(charts.gap_by_factors(finding, varied)) if varied else None,
        "tables": [by_factor(finding, factor) for factor in varied],
        "profile": _as_address(charts.profile_and_time(finding)),
    }


def _as_address(figure: Figure) -> str:
    """Return a data URL, so that the page needs no other file."""
    return "data:image/svg+xml;base64," + base64.b64encode(encoded(figure, "svg")).decode()
