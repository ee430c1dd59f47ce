"""The one way in which a method travels to a worker, here or on a cluster.

A parcel holds the user's code itself, since the worker may lack the files or have newer ones. That
is a script's text, or a function's bytecode with the present values of all that it refers to.
"""

import inspect
import os
import pickle
import sys
import threading
from types import ModuleType
from typing import Any, NamedTuple

import cloudpickle

from baselines.user.ownership import users_modules
from sdenv.errors import InputError

# cloudpickle has one list of the modules to send by value. The key is the process, since a forked
# child must not inherit a lock that is held.
_registry_locks: dict[int, threading.Lock] = {}


class Parcel(NamedTuple):
    data: bytes

    @classmethod
    def of(cls, content: object, name: str) -> "Parcel":
        """Pack a method's source, with the loaded modules that lie beside its own."""
        home = inspect.getmodule(getattr(content, "func", content))
        beside = _modules_beside(home)
        try:
            return cls(_pickled(content, beside))
        except Exception:
            # A helper may hold a lock or the like. The worker must then import it.
            only_home = [module for module in beside if module is home]
        try:
            return cls(_pickled(content, only_home))
        except Exception as error:
            raise InputError(
                f"the method {name!r} cannot be sent to a worker ({error}); run it in this process "
                "with workers=1, or put it in a file and give it as 'file.py:function'"
            ) from None

    def open(self) -> Any:
        """This may run the user's code."""
        return pickle.loads(self.data)


def _modules_beside(home: ModuleType | None) -> list[ModuleType]:
    """The users' modules in this one's folder, or else in the current folder, at any depth."""
    files = users_modules()
    own_file = files.get(home.__name__) if home else None
    folder = os.path.dirname(own_file) if own_file else os.getcwd()
    return [
        sys.modules[name]
        for name, file in files.items()
        if file.startswith(folder + os.sep) and file.endswith(".py") and name in sys.modules
    ]


def _pickled(content: object, by_value: list[ModuleType]) -> bytes:
    with _registry_locks.setdefault(os.getpid(), threading.Lock()):
        registered = cloudpickle.list_registry_pickle_by_value()
        added = {
            module
            for module in by_value
            if module.__name__ in sys.modules and module.__name__ not in registered
        }
        for module in added:
            cloudpickle.register_pickle_by_value(module)
        try:
            return bytes(cloudpickle.dumps(content))
        finally:
            for module in added:
                cloudpickle.unregister_pickle_by_value(module)
