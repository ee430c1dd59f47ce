"""Methods given as Python objects: sending one to a worker, and telling users' code from ours."""

import inspect
import sysconfig
from pathlib import Path
from typing import Any

import cloudpickle

from sdenv.errors import InputError

OURS = ("sdenv", "baselines", "training")
_LIBRARIES = (
    Path(sysconfig.get_path("stdlib")),
    *(Path(__file__).parents[2] / name for name in OURS),
)


def is_library(file: str) -> bool:
    """Whether a file is ours, Python's or an installed package's."""
    path = Path(file)
    installed = {"site-packages", "dist-packages"} & {*path.parts}
    return bool(installed) or any(map(path.is_relative_to, _LIBRARIES))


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
