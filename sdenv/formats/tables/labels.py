"""Which column of a matrix holds its rows' labels.

pandas and R save their row numbers as a column too, and those look like labels whenever the
orders are numbered.
"""

import re
from collections.abc import Callable, Collection

from sdenv.errors import InputError
from sdenv.formats.cells import Line

INDEX = re.compile(r"|unnamed.*|index|level_\d|x(\.\d+)?|\.\.\.\d+|row.?names?|rn|row|#|n[or]\.?")
FROM = re.compile(r"(from|origin|source)\b.*")


def label_column(
    header: Line, rows: list[Line], known: Collection[str], key: Callable[[str], str]
) -> int | None:
    """Of the columns that hold a known label, the likeliest. A doubt is an error."""
    headings = [key(cell) for cell in header.cells]
    first = next(place for place, heading in enumerate(headings) if heading in known)
    found = {
        place: labels
        for place, heading in enumerate(headings)
        if heading not in known
        and any(
            labels := [key(row.cells[place]) * (key(row.cells[place]) in known) for row in rows]
        )
    }
    named = {key(row.cells[place]) for place in found for row in rows} - {""}
    distinct = {
        at for at, labels in found.items() if len({*labels} - {""}) == sum(map(bool, labels))
    }
    for likelier in (
        {at for at in found if at == 0 or not (headings[at] in named or headings[at].isdigit())},
        {at for at in found if FROM.fullmatch(headings[at])},
        {at for at in found if at < first},
        distinct,
        {at for at in found if not INDEX.fullmatch(headings[at])},
    ):
        found = {place: found[place] for place in found if place in likelier} or found
    if len(set(map(tuple, found.values()))) > 1:
        columns = " and ".join(f"{place + 1} ({header.cells[place]!r})" for place in found)
        raise InputError(
            f"line {header.number}: the columns {columns} could each hold the rows' labels; "
            "call the right one 'from'"
        )
    return next(iter(found), None)
