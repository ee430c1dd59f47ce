"""The one place where bytes become text, and text becomes numbers."""

import codecs
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from sdenv.errors import InputError, ScheduleError, brief
from sdenv.model.arrays import Array
from sdenv.model.limits import MAX_FILE_BYTES

Lines = list[tuple[int, str]]  # Each with its number in the file.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


@contextmanager
def naming(where: object) -> Iterator[None]:
    """Put the file or line in front of any input error."""
    try:
        yield
    except ScheduleError:
        raise
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def read_bytes(path: Path) -> bytes:
    try:
        if (size := path.stat().st_size) <= MAX_FILE_BYTES:
            with path.open("rb") as file:
                data = file.read(size + 1 if path.is_file() else MAX_FILE_BYTES + 1)
            if len(data) <= MAX_FILE_BYTES:
                return data
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    raise InputError(f"the file is larger than the limit of {MAX_FILE_BYTES >> 20} MB")


def read_text(path: Path, encoding: str | None = None) -> str:
    """The file's text, with every line ending as a newline."""
    data = read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(
            "this is an archive or a workbook; unpack it, or end its name in .xlsx, .xls or .ods"
        )
    encoding = marked_encoding(data) or encoding
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {brief(encoding)}") from None
    except UnicodeDecodeError as error:
        text = _as_windows_text(path, error, encoding)
    if "\0" in text:
        raise InputError("this is not a text file")
    if "\r" in text:
        text = re.sub(r"\r*\n|\r", "\n", text)
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\u00a0", " ")
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def numbered_lines(text: str) -> Lines:
    """The lines that are not blank, trimmed, with their numbers."""
    lines = enumerate(map(str.strip, text.split("\n")), 1)
    return [(number, line) for number, line in lines if line]


def is_number(token: str) -> bool:
    return _NUMBER.fullmatch(token) is not None


def parse_number(token: str, what: str, line: int) -> float:
    if not is_number(token):
        raise InputError(f"line {line}: {what} is {brief(token)}, not a number")
    return float(token)


def number_rows(lines: Lines, width: int, what: str) -> Array:
    """Return a table from lines of `width` numbers each."""
    table = np.empty((len(lines), width))
    for row, (number, line) in zip(table, lines, strict=True):
        words = line.split()
        if len(words) != width:
            raise InputError(
                f"line {number}: a row of {what} needs {width} number(s), and "
                f"{brief(line)} has {len(words)}"
            )
        if re.fullmatch(r"[0-9.\s]*", line):
            with suppress(ValueError):
                row[:] = np.array(words, np.float64)
                continue
        # The slow way can say which is at fault.
        row[:] = [parse_number(word, f"one of {what}", number) for word in words]
    if not np.isfinite(table).all():
        number, _ = lines[np.argwhere(~np.isfinite(table))[0, 0]]
        raise InputError(f"line {number}: one of {what} is too large")
    return table


def marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without its mark: Latin letters and digits leave every other byte zero.
    even, odd = data[:200:2].count(0), data[1:200:2].count(0)
    if max(even, odd) > len(data[:200]) / 4 and not min(even, odd):
        return "utf-16-le" if odd else "utf-16-be"
    return None


def _as_windows_text(path: Path, error: UnicodeDecodeError, encoding: str | None) -> str:
    line = error.object.count(b"\n", 0, error.start) + 1
    # Western text has no long runs of accented letters, and none that is also valid UTF-8.
    foreign = re.search(rb"[\0]|[\xa1-\xff]{4}|\xc3[\x80-\xbf]", error.object)
    if encoding is None and not foreign:
        try:
            text = error.object.decode("cp1252")
        except UnicodeDecodeError:
            pass
        else:
            advice = "if names look wrong, save it as UTF-8 or give its encoding"
            warnings.warn(
                f"{path}: line {line} is not UTF-8, so read as Windows-1252; {advice}", stacklevel=1
            )
            return text
    raise InputError(
        f"line {line} is not {encoding or 'UTF-8 or Windows-1252'} text; "
        "save the file as UTF-8, or give its encoding (encoding=; --encoding)"
    )
