"""What a workbook's XML says beside the values, which python-calamine does not pass on.

That is hidden rows, errors, formulas without a result, and number formats. Names are matched
without their namespaces, which differ between programs and in Strict files.
"""

import posixpath
import zipfile
from dataclasses import dataclass, field
from functools import cache
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

Place = tuple[int, int]  # The row and the column, from 0.

# The formats that Excel does not write out, as far as they matter here.
_BUILT_IN_FORMATS = {
    "1": "0",
    "14": "yyyy-mm-dd",
    "15": "d-mmm-yy",
    "18": "h:mm AM/PM",
    "20": "h:mm",
    "22": "yyyy-mm-dd h:mm",
}


@dataclass
class Markup:
    """Of one sheet."""

    rows: int = 0  # How far the cells that hold anything reach.
    columns: int = 0
    hidden_rows: set[int] = field(default_factory=set)  # By their numbers, from 1.
    errors: dict[Place, str] = field(default_factory=dict)
    formulas: dict[Place, str | None] = field(default_factory=dict)  # Their saved results.
    formats: dict[Place, str] = field(default_factory=dict)
    awaits_calculation: bool = False  # Whether its program left the formulas to the next one.

    def reach(self, row: int, column: int) -> None:
        self.rows = max(self.rows, row + 1)
        self.columns = max(self.columns, column + 1)


def markup_of(archive: zipfile.ZipFile) -> dict[str, Markup]:
    """Return each sheet's markup by its name, for Excel's or OpenDocument's format."""
    if "content.xml" in archive.namelist():
        return _of_open_document(archive)
    return _of_excel(archive)


def _of_excel(archive: zipfile.ZipFile) -> dict[str, Markup]:
    book_part = next(iter(_related(archive, "", "officeDocument").values()))
    book = ElementTree.fromstring(archive.read(book_part))
    sheet_parts = _related(archive, book_part, "worksheet")
    formats = []
    for part in _related(archive, book_part, "styles").values():
        formats = _formats_by_style(ElementTree.fromstring(archive.read(part)))
    calculation = book.find("{*}calcPr")
    awaits = calculation is not None and calculation.get("fullCalcOnLoad") in ("1", "true")

    found = {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        part = sheet_parts.get(_attributes(sheet).get("id", ""), "")
        if part:  # A chart's sheet is none.
            markup = found[sheet.get("name", "")] = Markup(awaits_calculation=awaits)
            with archive.open(part) as source:
                row = -1
                for _, element in ElementTree.iterparse(source):
                    if _local(element.tag) == "row":
                        row = int(element.get("r") or row + 2) - 1
                        _note_excel_row(markup, element, row, formats)
                        element.clear()
    return found


def _related(archive: zipfile.ZipFile, part: str, kind: str) -> dict[str, str]:
    """Return by their ids the parts of one kind that a part of the archive refers to."""
    folder, name = posixpath.split(part)
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    return {
        link.get("Id", ""): posixpath.normpath(posixpath.join(folder, target)).lstrip("/")
        for link in links
        if link.get("Type", "").endswith(f"/{kind}") and (target := link.get("Target"))
    }


def _formats_by_style(styles: Element) -> list[str]:
    codes = dict(_BUILT_IN_FORMATS)
    for one in styles.iterfind("{*}numFmts/{*}numFmt"):
        codes[one.get("numFmtId", "")] = one.get("formatCode", "")
    cell_styles = styles.iterfind("{*}cellXfs/{*}xf")
    by_style = [codes.get(style.get("numFmtId", ""), "") for style in cell_styles]
    return ["" if code.lower() == "general" else code for code in by_style]


def _note_excel_row(markup: Markup, cells: Element, row: int, formats: list[str]) -> None:
    if cells.get("hidden") in ("1", "true"):
        markup.hidden_rows.add(row + 1)
    column = -1
    for cell in cells:
        letters = cell.get("r", "").rstrip("0123456789")
        column = _column_number(letters) if letters else column + 1
        if len(cell) == 0:
            continue
        markup.reach(row, column)
        parts = {_local(part.tag): part.text for part in cell}
        if cell.get("t") == "e":
            markup.errors[row, column] = parts.get("v") or "#N/A"
        elif "f" in parts:
            is_text = cell.get("t") in ("str", "inlineStr")
            markup.formulas[row, column] = parts.get("v") or ("" if is_text else None)
        style = int(cell.get("s", 0))
        if style < len(formats) and formats[style]:
            markup.formats[row, column] = formats[style]


def _of_open_document(archive: zipfile.ZipFile) -> dict[str, Markup]:
    found = {}
    for table in ElementTree.fromstring(archive.read("content.xml")).iterfind(".//{*}table"):
        markup = found[_attributes(table).get("name", "")] = Markup()
        row = 0
        for cells in table.iterfind(".//{*}table-row"):
            about = _attributes(cells)
            count = int(about.get("number-rows-repeated", 1))
            is_filled = _note_open_document_row(markup, cells, row, count)
            if is_filled and about.get("visibility", "visible") != "visible":
                markup.hidden_rows.add(row + 1)
            row += count
    return found


def _note_open_document_row(markup: Markup, cells: Element, row: int, rows: int) -> bool:
    """Note a row that stands for so many equal ones, and say whether it holds anything."""
    is_filled = False
    column = 0
    for cell in cells:
        about = _attributes(cell)
        count = int(about.get("number-columns-repeated", 1))
        if len(cell) or about.keys() & {"value-type", "formula"}:
            is_filled = True
            markup.reach(row + rows - 1, column + count - 1)
            if "error" in cell.attrib.values():
                markup.errors[row, column] = "".join(cell.itertext()).strip() or "#N/A"
            elif "formula" in about and "value-type" not in about and len(cell) == 0:
                markup.formulas[row, column] = None
        column += count
    return is_filled


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


@cache
def _local(name: str) -> str:
    return name.rpartition("}")[2]


@cache
def _column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
