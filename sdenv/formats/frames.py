"""DataFrames of pandas and Polars, as cells."""

import datetime
from typing import Any

from sdenv.formats.cells import Elapsed, Line, as_cell, lines_of, with_midnights_by_column


def is_frame(thing: Any) -> bool:
    is_called_so = any(kind.__name__ == "DataFrame" for kind in type(thing).__mro__)
    return is_called_so and (hasattr(thing, "index") or hasattr(thing, "iter_rows"))


def frame_lines(frame: Any) -> list[Line]:
    if hasattr(frame, "iter_rows"):
        rows = [frame.columns, *frame.fill_nan(None).iter_rows()]
    else:
        rows = _rows_with_index(frame)
    rows = [[_marked(value) for value in row] for row in rows]
    return lines_of(with_midnights_by_column(rows))


def _rows_with_index(frame: Any) -> list[Any]:
    """List a pandas frame's rows with the index in front, as `to_csv` would write them."""
    if frame.index.name is not None and frame.index.name in frame.columns:
        frame = frame.reset_index(drop=True)
    index = frame.index.to_frame(index=False)
    parts = [part.astype(object).where(part.notna(), None).to_numpy() for part in (index, frame)]
    header = [*frame.index.names, *frame.columns]
    return [header, *([*labels, *values] for labels, values in zip(*parts, strict=True))]


def _marked(value: Any) -> Any:
    return Elapsed(as_cell(value)) if isinstance(value, datetime.timedelta) else value
