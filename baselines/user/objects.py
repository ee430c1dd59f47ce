"""Methods given as Python objects: noticing that one has changed, and sending it to a worker."""

import hashlib
import inspect
import secrets
import sysconfig
from dataclasses import is_dataclass
from functools import partial
from pathlib import Path
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

OURS = ("sdenv", "baselines", "training")


def digest_of(function: Any) -> str:
    """A hash of a callable's code and of the values, functions and models that it refers to."""
    try:
        return hashlib.sha256(_contents(function, {}).encode()).hexdigest()[:16]
    except Exception:  # It can still run, but never counts as unchanged.
        return secrets.token_hex(8)


def pickled(function: Any) -> bytes:
    """With its code, unless it comes from an installed package: a worker may lack its file."""
    module = inspect.getmodule(getattr(function, "func", function))
    if module is None or _is_installed(module):
        return bytes(cloudpickle.dumps(function))
    cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(function))
    finally:
        cloudpickle.unregister_pickle_by_value(module)


def _is_installed(module: ModuleType | None) -> bool:
    if module is None or module.__name__ == "__main__":
        return False
    standard = sysconfig.get_path("stdlib")
    file = Path(getattr(module, "__file__", None) or standard)
    return (
        module.__name__.partition(".")[0] in OURS
        or file.is_relative_to(standard)
        or bool({"site-packages", "dist-packages"} & {*file.parts})
    )


def _contents(thing: Any, seen: dict[int, Any]) -> str:
    if isinstance(thing, str | int | float | None):
        return repr(thing)
    if isinstance(thing, bytes):
        return hashlib.sha256(thing).hexdigest()
    if isinstance(thing, set | frozenset):
        return repr(sorted(_contents(member, dict(seen)) for member in thing))
    if not isinstance(thing, tuple):  # Whether equal tuples are one object is up to Python.
        if id(thing) in seen:
            return "again"
        seen[id(thing)] = thing  # Kept alive, so that its id is not used again.
    return "(" + ",".join(_contents(part, seen) for part in _parts(thing)) + ")"


def _parts(thing: Any) -> list[Any]:
    if isinstance(thing, list | tuple):
        return list(thing)
    if isinstance(thing, dict):
        return sorted(thing.items(), key=lambda item: item[0] if isinstance(item[0], str) else "")
    if isinstance(thing, CodeType):
        return [thing.co_code, thing.co_names, thing.co_consts]
    if isinstance(thing, partial):
        return [thing.func, thing.args, thing.keywords, vars(thing)]
    if inspect.ismethod(thing):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, ModuleType | type | FunctionType | BuiltinFunctionType):
        return _definition(thing)
    if is_dataclass(thing) or not _is_installed(inspect.getmodule(type(thing))):
        slots = [getattr(thing, name, None) for name in getattr(thing, "__slots__", ())]
        return [type(thing), getattr(thing, "__dict__", None), slots]
    return [type(thing), _state(thing)]


def _definition(thing: Any) -> list[Any]:
    """Of a module, class or function. An installed one goes by its name and its closure."""
    cells = [cell.cell_contents for cell in getattr(thing, "__closure__", None) or ()]
    name = getattr(thing, "__name__", "")
    if inspect.isbuiltin(thing) or _is_installed(inspect.getmodule(thing)):
        return [name, cells if "<locals>" in getattr(thing, "__qualname__", "") else None]
    if not inspect.isfunction(thing):
        members = vars(thing).items()
        own = [
            (key, value)
            for key, value in members
            if not key.startswith("__") or inspect.isfunction(value)
        ]
        return [name, getattr(thing, "__bases__", None), own]
    codes = [thing.__code__]
    for code in codes:
        codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    used = [thing.__globals__.get(name) for code in codes for name in code.co_names]
    return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, vars(thing), used, cells]


def _state(thing: Any) -> Any:
    """Of an installed package's object. Pickles come last, as many differ from run to run."""
    for name in "__wrapped__", "fget":
        if inner := inspect.getattr_static(thing, name, None) and getattr(thing, name):
            return inner
    if hasattr(type(thing), "detach") and hasattr(type(thing), "numpy"):  # A torch tensor.
        return thing.detach().cpu().double().numpy()
    for name in "tobytes", "get_parameters", "state_dict":  # NumPy, stable-baselines3, torch.
        if hasattr(type(thing), name):
            return getattr(thing, name)(), getattr(thing, "_modules", None)
    try:
        return cloudpickle.dumps(thing)
    except Exception:  # A lock, a file or the like: no part of the results.
        return None
