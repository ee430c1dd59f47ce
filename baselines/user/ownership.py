"""Telling users' code from that of sdenv, Python and installed packages."""

import sys
import sysconfig
import time
import traceback
from functools import lru_cache
from pathlib import Path

from sdenv.errors import InputError

OUR_PACKAGES = ("sdenv", "baselines", "training")
OUR_ROOT = Path(__file__).parents[2]
IMPORTED_AT = time.time()  # Later edits to our files are not in the code that runs.
_LIBRARY_FOLDERS = (Path(sysconfig.get_path("stdlib")), *(OUR_ROOT / name for name in OUR_PACKAGES))


@lru_cache(2**14)
def is_library(file: str) -> bool:
    """Whether a file is ours, Python's or an installed package's."""
    path = Path(file)
    if "site-packages" in path.parts or "dist-packages" in path.parts:
        return True
    return any(path.is_relative_to(folder) for folder in _LIBRARY_FOLDERS)


def users_modules() -> dict[str, str]:
    """The files of the users' modules that are loaded, by the modules' names."""
    files = {}
    for name, module in sys.modules.copy().items():
        # Not `module.__file__`, which would make a lazy module load.
        file = getattr(module, "__dict__", {}).get("__file__")
        if isinstance(file, str) and not is_library(file):
            files[name] = file
    return files


def describe_failure(error: BaseException) -> str:
    """One line: the error, and where in the user's code it arose."""
    if isinstance(error, InputError):
        return str(error)
    description = f"{type(error).__name__}: {error}"
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if not is_library(frame.filename):
            return f"{description} ({Path(frame.filename).name}, line {frame.lineno})"
    return description
