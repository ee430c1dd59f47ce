"""Excel workbooks and pandas DataFrames, as cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from sdenv.errors import InputError
from sdenv.formats.cells import Line, lines_of
from sdenv.formats.text import read_bytes
from sdenv.model.limits import MAX_FILE_BYTES, MAX_ORDERS
from sdenv.support.wording import printable

SUFFIXES = (".xlsx", ".xlsm")
_UNSAVED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_MOST_CELLS = 4 * (MAX_ORDERS + 50) ** 2  # A list of all pairs has three a pair.


def read_workbook(path: Path) -> dict[str, list[Line]]:
    """The sheets that hold anything, by name. A formula counts by its saved result."""
    import openpyxl  # Slow to import.

    data = io.BytesIO(read_bytes(path))
    try:
        if sum(part.file_size for part in zipfile.ZipFile(data).infolist()) > MAX_FILE_BYTES:
            raise InputError(f"unpacked, it is larger than the limit of {MAX_FILE_BYTES >> 20} MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of styles and extensions, which are not read.
            book, room = openpyxl.load_workbook(data, read_only=True, data_only=True), [_MOST_CELLS]
            sheets = {sheet.title: lines_of(_completed(sheet, room)) for sheet in book.worksheets}
    except InputError:
        raise
    except Exception as error:  # A damaged archive or damaged XML can raise anything.
        raise InputError(
            f"this is no .xlsx workbook, or is damaged or has a password ({error})"
        ) from None
    return {name: lines for name, lines in sheets.items() if lines}


def _completed(sheet: Any, room: list[int]) -> list[list[Any]]:
    """With what would look empty filled in: cells merged downwards, and unsaved formulas."""
    from openpyxl.utils import range_boundaries

    rows = [list(row) for row in _rows(sheet, room)]
    with sheet._get_source() as source:  # A read-only sheet tells of neither.
        xml = source.read()
    for name in _UNSAVED.findall(xml):
        column, row, *_ = range_boundaries(name.decode())
        rows[row - 1][column - 1] = "a formula with no saved result"
    for name in re.findall(rb'<mergeCell ref="(\w+:\w+)"', xml):
        column, top, _, bottom = range_boundaries(name.decode())
        for cells in rows[top:bottom]:
            if cells and len(rows[top - 1]) >= column:
                cells += [None] * (column - len(cells))
                cells[column - 1] = rows[top - 1][column - 1]
    return rows


def _rows(sheet: Any, room: list[int]) -> Iterator[Sequence[Any]]:
    sheet.reset_dimensions()  # A file may claim any size.
    for row in sheet.iter_rows(values_only=True):
        room[0] -= len(row) + 1
        if room[0] < 0:
            raise InputError(f"it has more cells than the limit of {MAX_ORDERS:,} orders needs")
        yield row


def workbook_bytes(title: str, rows: list[list[Any]]) -> bytes:
    """One sheet under a header, in which text stays text."""
    import openpyxl
    from openpyxl.styles import Font

    book, data = openpyxl.Workbook(), io.BytesIO()
    sheet = book.worksheets[0]
    sheet.title, sheet.freeze_panes = title, "B2"
    for row, values in enumerate(rows, 1):
        for column, value in enumerate(values, 1):
            cell = sheet.cell(row, column, printable(value) if isinstance(value, str) else value)
            if isinstance(value, str):
                cell.data_type, cell.quotePrefix, cell.font = "s", True, Font(bold=row == 1)
    for cells in sheet.columns:
        longest = max(len(str(cell.value)) for cell in cells)
        sheet.column_dimensions[cells[0].column_letter].width = min(40, longest + 3)
    book.save(data)
    return data.getvalue()


def is_frame(thing: Any) -> bool:
    return any(kind.__name__ == "DataFrame" for kind in type(thing).__mro__) and hasattr(
        thing, "index"
    )


def frame_lines(frame: Any) -> list[Line]:
    """With the index as the first columns, as `to_csv` would write it."""
    if frame.index.name is not None and frame.index.name in frame.columns:
        frame = frame.reset_index(drop=True)
    index = frame.index.to_frame(index=False)
    parts = [part.astype(object).where(part.notna(), None).to_numpy() for part in (index, frame)]
    header = [*frame.index.names, *frame.columns]
    return lines_of([header, *([*labels, *values] for labels, values in zip(*parts, strict=True))])
