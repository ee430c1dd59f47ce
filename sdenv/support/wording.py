"""Names, numbers and tables as text for a terminal."""

import math
from collections.abc import Sequence


def printable(text: object) -> str:
    """Text on one line, with control characters spelt out so that no terminal obeys them."""
    text = str(text)
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def number(value: float) -> str:
    """All the decimals that a time has, and no more."""
    return f"{value:.6f}".rstrip("0").rstrip(".")


def aligned(rows: Sequence[Sequence[str]], left: int = 1, indent: str = "") -> list[str]:
    """Lines of a table whose first `left` columns are text and the rest numbers."""
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        indent + "  ".join(
            cell.ljust(width) if index < left else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]  # fmt: skip


def rough(value: float) -> str:
    """Five digits, which are plenty for reading; the exports have them all."""
    return number(round(value, max(0, 4 - math.floor(math.log10(value or 1)))))
