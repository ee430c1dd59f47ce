"""Reading and writing instances and schedules. `docs/formats.md` describes each format."""

from pathlib import Path
from typing import Any

from sdenv.errors import InputError
from sdenv.files import PathLike, write_atomically
from sdenv.formats import authors, native
from sdenv.formats.text import naming, read_text
from sdenv.instance import Instance, problem_of


def read(path: PathLike, first_setup: bool = False, *, encoding: str | None = None) -> Instance:
    path = Path(path)
    with naming(path):
        text = read_text(path, encoding)
        if path.suffix.lower() == ".json" or text.lstrip().startswith("{"):
            return native.parse(text, path.stem)
        return authors.parse(text, path.stem, first_setup)
