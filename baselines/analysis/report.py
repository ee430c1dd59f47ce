"""One self-contained page."""

import base64
from pathlib import Path

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from baselines.analysis import charts
from baselines.analysis.findings import Finding, by_factor, findings, remarks
from baselines.analysis.results import factors_of
from baselines.analysis.statistics import RESAMPLES
from sdenv.pictures.style import encoded
from sdenv.support.files import PathLike, write_atomically


def write_report(results: pd.DataFrame, path: PathLike, baseline: str | None = None) -> None:
    """Write the verdict, the tables and the charts as one HTML file."""
    write_findings(results, findings(results, baseline), path)


def write_findings(results: pd.DataFrame, found: list[Finding], path: PathLike) -> None:
    sections = []
    for finding in found:
        varied = [
            f
            for f in factors_of(results)
            if f != "replicate" and finding.group.factors[f].nunique() > 1
        ][:9]
        sections.append({
            "finding": finding,
            "factors": varied and _as_address(charts.gap_by_factors(finding, varied)),
            "tables": [by_factor(finding, factor) for factor in varied],
            "profile": _as_address(charts.profile_and_time(finding)),
        })  # fmt: skip
    template = jinja2.Template(
        Path(__file__).with_name("report.html").read_text("utf-8"), autoescape=True
    )
    page = template.render(
        sections=sections, remarks=remarks(results), about=results.attrs, resamples=RESAMPLES
    )
    write_atomically(path, page)


def _as_address(figure: Figure) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(encoded(figure, "svg")).decode()
