"""Writing an Excel workbook."""

import io
from typing import Any

from sdenv.support.wording import printable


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
