"""Methods given as Python objects: sending one to a worker, and telling users' code from ours."""

import inspect
import os
import sys
import sysconfig
from functools import lru_cache
from pathlib import Path
from types import ModuleType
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
    own = _users_modules()
    now = {file: os.stat(file).st_mtime_ns for file in own.values() if os.path.isfile(file)}
    if any(_stamps.get(file, stamp) != stamp for file, stamp in now.items()):
        for name in own.keys() - {"__main__", "__mp_main__"}:
            del sys.modules[name]
    _stamps.clear()
    _stamps.update(now)


def pickled(function: Any, name: str) -> bytes:
    """With its code and that of the modules beside it, as they now are: a worker may lack them."""
    home, own = inspect.getmodule(getattr(function, "func", function)), _users_modules()
    folder = os.path.dirname(own.get(getattr(home, "__name__", "")) or os.path.abspath("_"))
    beside = [
        sys.modules[key]
        for key, file in own.items()
        if file.startswith(folder + os.sep) and file.endswith(".py")
    ]
    # A helper that holds a lock or the like must be imported there instead.
    for carried in beside, [module for module in beside if module is home]:
        try:
            return _with_code(function, carried)
        except Exception as error:
            reason = error
    raise InputError(
        f"the method {name!r} cannot be sent to a worker ({reason}); run it in this process "
        "with workers=1, or put it in a file and give it as 'file.py:function'"
    )


def _with_code(function: Any, modules: list[ModuleType]) -> bytes:
    already = cloudpickle.list_registry_pickle_by_value()
    added = {
        module
        for module in modules
        if module.__name__ in sys.modules and module.__name__ not in already
    }
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(function))
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


def _users_modules() -> dict[str, str]:
    """The files of those that are loaded, by name."""
    files = {
        name: getattr(module, "__dict__", {}).get("__file__")
        for name, module in list(sys.modules.items())
    }
    return {
        name: file for name, file in files.items() if isinstance(file, str) and not is_library(file)
    }
