"""Times as a clock shows them, for an instance whose minutes count from a start."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from sdenv.model.labels import Tag

TAG = "clock_start"
NO_DAY = datetime(1900, 1, 1)  # The date of a start that has only a clock time.


def as_tag(start: datetime) -> str:
    text = start.isoformat(" ", "seconds").removesuffix(":00")
    return text[11:] if start.year == NO_DAY.year else text


def start_of(tags: Mapping[str, Tag]) -> datetime | None:
    text = str(tags.get(TAG, ""))
    try:
        return datetime.fromisoformat(text if "-" in text else f"{NO_DAY:%Y-%m-%d} {text}")
    except ValueError:
        return None


def clock_time(start: datetime, minutes: float) -> str:
    """To the nearest minute, with the days since the start's if there are any."""
    days, minute = divmod(round(60 * start.hour + start.minute + start.second / 60 + minutes), 1440)
    return f"{minute // 60:02}:{minute % 60:02}" + (f"+{days}d" if days else "")


def clock_value(start: datetime, minutes: float) -> datetime | timedelta:
    """For a workbook: a date and time, or the time since midnight."""
    when = start + timedelta(seconds=round(60 * minutes))
    return when - NO_DAY if start.year == NO_DAY.year else when
