"""A table as text, Markdown or LaTeX. Whatever a cell holds stays text."""

import math
import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from sdenv.support.wording import aligned, printable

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
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma "
    "sigma tau upsilon phi chi psi omega"
)
# The capitals that LaTeX has a command for.
_CAPITALS = ("gamma", "delta", "theta", "lambda", "xi", "pi", "sigma", "phi", "psi", "omega")
for _index, _name in enumerate(_GREEK.split()):
    _LATEX[chr(0x3B1 + _index)] = "o" if _name == "o" else f"$\\{_name}$"
    if _name in _CAPITALS:
        _LATEX[chr(0x391 + _index)] = f"$\\{_name.title()}$"
_LATEX |= {"≤": r"$\leq$", "≥": r"$\geq$", "×": r"$\times$", "−": "$-$"}
# What pdflatex sets with its default fonts: these letters, and Latin ones under these accents.
_PLAIN_LETTERS = "ßæÆøØłŁœŒ"
_ACCENTS = "\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327"


class Table(NamedTuple):
    title: str
    rows: list[list[str]]  # The first is the header.
    note: str = ""
    left: int = 1  # How many columns are text.


def side_by_side(table: Table, width: int = 100) -> list[Table]:
    """Split a table's columns over as few tables as fit the width. Each repeats the row labels."""
    count = len(table.rows[0]) - table.left
    for parts in range(1, count + 1):
        step = math.ceil(count / parts)
        pieces = [
            [row[: table.left] + row[first : first + step] for row in table.rows]
            for first in range(table.left, table.left + count, step)
        ]
        if all(len(line) <= width for rows in pieces for line in aligned(rows, table.left)):
            break
    return [table._replace(rows=rows) for rows in pieces]


def as_text(table: Table) -> str:
    header, *body = aligned(table.rows, table.left)
    rule = "-" * max(map(len, [header, *body]))
    lines = [printable(table.title), header, rule, *body, printable(table.note)]
    return "\n".join(line for line in lines if line)


def as_markdown(table: Table) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text))

    header, *body = ["| " + " | ".join(map(escaped, row)) + " |" for row in table.rows]
    rule = "|" + "---|" * table.left + "---:|" * (len(table.rows[0]) - table.left)
    parts = (
        f"**{escaped(table.title)}**",
        "\n".join([header, rule, *body]),
        escaped(table.note),
    )
    return "\n\n".join(filter(None, parts))


def _in_latex(char: str) -> str:
    """Return a character as pdflatex can set it, or else its code point."""
    if char in _LATEX:
        return _LATEX[char]
    base, *accents = list(unicodedata.normalize("NFD", char))
    latin = char < "\u0180" and base.isascii() and {*accents} <= {*_ACCENTS}
    return char if latin or char in _PLAIN_LETTERS else f"U+{ord(char):04X}"


def as_latex(table: Table) -> str:
    """Return a table environment, which needs the booktabs package."""

    def escaped(text: str) -> str:
        return "".join(map(_in_latex, printable(text)))

    header, *body = (" & ".join(map(escaped, row)) + r" \\" for row in table.rows)
    columns = "l" * table.left + "r" * (len(table.rows[0]) - table.left)
    caption = escaped(f"{table.title}. {table.note}".strip())
    lines = [
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{caption}}}",
        rf"\begin{{tabular}}{{{columns}}}",
        r"\toprule",
        header,
        r"\midrule",
        *body,
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines)


STYLES: dict[str, Callable[[Table], str]] = {
    "text": as_text,
    "markdown": as_markdown,
    "latex": as_latex,
}
