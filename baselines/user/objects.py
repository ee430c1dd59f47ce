"""Methods given as Python objects: sending one to a worker, and telling users' code from ours."""

import inspect
import os
import sys
import sysconfig
from functools import lru_cache
from pathlib import Path
from typing import Any

import cloudpickle

from sdenv.errors import InputError

OURS = ("sdenv", "baselines", "training")
_LIBRARIES = (
    Path(sysconfig.get_path("stdlib")),
    *(Path(__file__).parents[2] / name for name in OURS),
)


_stamps: dict[str, int] = {}


@lru_cache(2**14)
def is_library(file: str) -> bool:
    """Whether a file is ours, Python's or an installed package's."""
    path = Path(file)
    installed = {"site-packages", "dist-packages"} & {*path.parts}
    return bool(installed) or any(map(path.is_relative_to, _LIBRARIES))


def forget_edited_modules() -> None:
    """For a worker that stays warm: if a user's module has changed, import them all anew."""
    loaded = (
        (name, getattr(module, "__dict__", {}).get("__file__"))
        for name, module in list(sys.modules.items())
    )
    own = {name: file for name, file in loaded if isinstance(file, str) and not is_library(file)}
    now = {file: os.stat(file).st_mtime_ns for file in own.values() if os.path.isfile(file)}
    if any(_stamps.get(file, stamp) != stamp for file, stamp in now.items()):
        for name in own.keys() - {"__main__", "__mp_main__"}:
            del sys.modules[name]
    _stamps.clear()
    _stamps.update(now)


def pickled(function: Any, name: str) -> bytes:
    """With its code, unless it comes from an installed package: a worker may lack its file."""
    module = inspect.getmodule(getattr(function, "func", function))
    file = getattr(module, "__file__", None)
    own = file and not is_library(file)
    if own:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(function))
    except Exception as error:
        raise InputError(
            f"the method {name!r} cannot be sent to a worker ({error}); run it in this process "
            "with workers=1, or put it in a file and give it as 'file.py:function'"
        ) from None
    finally:
        if own:
            cloudpickle.unregister_pickle_by_value(module)
