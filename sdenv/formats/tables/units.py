"""The units of a table's times, and bringing them into one."""

import warnings
from collections.abc import Mapping
from typing import NamedTuple

from sdenv.errors import InputError, brief, choose
from sdenv.model.arrays import Array

UNITS: dict[str, float] = {  # In minutes.
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1 / 60),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes", "mm:ss"), 1),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 60),
    **dict.fromkeys(("d", "day", "days"), 1440),
    **dict.fromkeys(("week", "weeks"), 10_080),
}
CLOCK_DIGITS = "hhmm"  # The unit of a column in which 1030 is half past ten.
DURATIONS = "processing", "first_setup", "service"
DATES = "release", "earliest", "due"


class Times(NamedTuple):
    values: Array
    unit: float | None  # In minutes, if the table says.
    unknown_unit: str = ""  # What it says, if that is no unit that we know.


def checked_units(units: Mapping[str, str] | None) -> dict[str, str]:
    if units is not None and not isinstance(units, Mapping):
        raise InputError(f"units must map fields to units, not {brief(units)}")
    checked = {}
    for field, unit in (units or {}).items():
        choose("field with a unit", field, [*DURATIONS, *DATES, "window", "setup", "travel"])
        forms = [CLOCK_DIGITS] if field in (*DATES, "window") else ["h:mm"]
        checked[field] = choose("unit", str(unit).strip().lower(), [*UNITS, *forms])
    return checked


def unit_advice(field: str) -> str:
    return f"give its unit in the header or with --unit {field}=UNIT"


def unit_name(minutes: float | None) -> str:
    return max((name for name in UNITS if UNITS[name] == minutes), key=len, default="")


def in_one_unit(
    times: Mapping[str, Times], by_clock: bool
) -> tuple[dict[str, Array], float | None]:
    """Return the times as they are if their units agree, and otherwise in minutes; and the unit.

    A time whose unit is not stated has processing's.
    """
    units = {one.unit for one in times.values() if one.unit}
    if by_clock:
        units.add(1.0)
    _name_unknown_units(times, bool(units))
    if len(units) < 2:
        return {name: one.values for name, one in times.items()}, next(iter(units), None)
    if not (usual := times["processing"].unit):
        advice = unit_advice("processing")
        raise InputError(f"the times differ in unit, and processing has none; {advice}")
    if unstated := [name for name, one in times.items() if not one.unit and one.values.any()]:
        warnings.warn(
            f"times are converted to minutes, with {', '.join(unstated)} taken as "
            f"{unit_name(usual)}",
            stacklevel=1,
        )
    return {name: one.values * (one.unit or usual) for name, one in times.items()}, 1.0


def _name_unknown_units(times: Mapping[str, Times], any_is_known: bool) -> None:
    """An unknown unit does no harm only as long as nothing has another."""
    usual = times["processing"].unknown_unit
    for name, one in times.items():
        if not one.unknown_unit or (name != "processing" and one.unknown_unit == usual):
            continue
        unknown = f"{name} is in {one.unknown_unit!r}, which is no unit that sdenv knows"
        if name == "processing" and any_is_known:
            raise InputError(f"{unknown}; {unit_advice(name)}, such as h or min")
        if name == "processing":
            warnings.warn(f"{unknown}, so all times are taken to be in it", stacklevel=1)
        else:
            message = f"{unknown}; it is taken to be processing's, unless you {unit_advice(name)}"
            warnings.warn(message, stacklevel=1)
