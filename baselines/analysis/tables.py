"""A table as text, Markdown or LaTeX. Whatever a cell holds stays text."""

import re
from collections.abc import Callable
from typing import NamedTuple

from sdenv.printing import aligned, printable

_LATEX = {
    **{char: "\\" + char for char in "&%$#_{}"},
    **{char: f"{{{char}}}" for char in "[]*"},  # After \\, these would be its arguments.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


class Table(NamedTuple):
    title: str
    rows: list[list[str]]  # The first is the header.
    note: str = ""
    left: int = 1  # How many columns are text.


def as_text(table: Table) -> str:
    lines = aligned(table.rows, table.left)
    rule = "-" * max(map(len, lines))
    return "\n".join(
        filter(None, [printable(table.title), lines[0], rule, *lines[1:], printable(table.note)])
    )


def as_markdown(table: Table) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text))

    lines = ["| " + " | ".join(map(escaped, row)) + " |" for row in table.rows]
    rule = "|" + "---|" * table.left + "---:|" * (len(table.rows[0]) - table.left)
    parts = (
        f"**{escaped(table.title)}**",
        "\n".join([lines[0], rule, *lines[1:]]),
        escaped(table.note),
    )
    return "\n\n".join(filter(None, parts))


def as_latex(table: Table) -> str:
    """Needs the booktabs package."""

    def escaped(text: str) -> str:
        return "".join(_LATEX.get(char, char) for char in printable(text))

    header, *body = (" & ".join(map(escaped, row)) + r" \\" for row in table.rows)
    columns = "l" * table.left + "r" * (len(table.rows[0]) - table.left)
    caption = escaped(f"{table.title}. {table.note}".strip())
    start = [
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{caption}}}",
        rf"\begin{{tabular}}{{{columns}}}",
    ]
    return "\n".join(
        [
            *start,
            r"\toprule",
            header,
            r"\midrule",
            *body,
            r"\bottomrule",
            r"\end{tabular}",
            r"\end{table}",
        ]
    )


STYLES: dict[str, Callable[[Table], str]] = {
    "text": as_text,
    "markdown": as_markdown,
    "latex": as_latex,
}
