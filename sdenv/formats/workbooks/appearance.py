"""A cell's value as its number format shows it, where that changes what the value means."""

import datetime
import re
from typing import Any

from sdenv.formats.cells import Typed, as_cell

_LITERALS = re.compile(r'"([^"]*)"|\\(.)')
_CONDITIONS = re.compile(r"\[(?![hms]+\])[^\]]*\]")  # Colours and locales, such as [$-409].


def as_shown(value: Any, number_format: str) -> Any:
    code = _CONDITIONS.sub("", number_format.partition(";")[0])
    placeholders = _LITERALS.sub("", code).lower()
    if type(value) is datetime.date and "h" in placeholders:
        return datetime.datetime.combine(value, datetime.time())
    if isinstance(value, datetime.time | datetime.timedelta) and "s" not in placeholders:
        return Typed(as_cell(value).removesuffix(":00"))
    if not isinstance(value, int | float) or isinstance(value, bool):
        return value

    bare = re.sub(r'["\\]', "", code)
    if value >= 0 and value % 1 == 0:
        if re.fullmatch("00+", bare):
            return Typed(f"{int(value):0{len(bare)}}")
        if re.fullmatch("[#0]?[#0]:00", bare):  # So that a planner can type 645 for 6:45.
            return Typed(f"{int(value) // 100}:{int(value) % 100:02}")
    cell = Typed(as_cell(value))
    cell.unit = "".join(map("".join, _LITERALS.findall(code))).strip(" .").lower()
    cell.hides_decimals = bare == "0" and value % 1 != 0
    return cell
