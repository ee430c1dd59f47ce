"""Users' functions: loading them, carrying them to workers, and noticing edits."""

import ast
import hashlib
import inspect
import sys
import sysconfig
import traceback
from collections.abc import Callable
from functools import cache, partial
from importlib.abc import MetaPathFinder, SourceLoader
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_loader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

from sdenv.errors import InputError, choose
from sdenv.formats.text import naming, read_bytes

_OURS = ("sdenv", "baselines", "training")


class Script(NamedTuple):
    """A Python file, first in `sources`, with the modules beside it that it imports."""

    folder: Path
    sources: tuple[tuple[str, bytes], ...]

    @classmethod
    def read(cls, path: Path) -> "Script":
        sources, queue = {}, [path]
        for file in queue:
            with naming(file):
                sources[file.name] = read_bytes(file)
            beside = (path.with_name(f"{name}.py") for name in _imports(sources[file.name]))
            queue += [other for other in beside if other.is_file() and other not in queue]
        return cls(path.resolve().parent, tuple(sources.items()))

    @property
    def digest(self) -> str:
        return hashlib.sha256(repr(self.sources).encode()).hexdigest()[:16]

    def function(self, name: str) -> Callable[..., Any]:
        with naming(self.sources[0][0]):
            found = vars(_run(self))
            if not callable(found.get(name)):
                own = [
                    key
                    for key, value in found.items()
                    if getattr(value, "__module__", "") == found["__name__"]
                ]
                choose("function", name, own)
            return found[name]


def describe_failure(error: BaseException) -> str:
    """One line: the error, and where in the user's code it arose."""
    if isinstance(error, InputError):
        return str(error)
    home = Path(__file__).parents[1]
    elsewhere = (
        sysconfig.get_path("stdlib"),
        sysconfig.get_path("purelib"),
        *(str(home / name) for name in _OURS),
    )
    frames = [
        f for f in traceback.extract_tb(error.__traceback__) if not f.filename.startswith(elsewhere)
    ]
    where = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{where}"


def digest_of(function: Any) -> str:
    """A hash of a callable's code and of the values and functions that it refers to."""
    return hashlib.sha256(_contents(function, set()).encode()).hexdigest()[:16]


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
    libraries = sysconfig.get_path("stdlib"), sysconfig.get_path("purelib")
    file = getattr(module, "__file__", None) or libraries[0]
    return module.__name__.partition(".")[0] in _OURS or file.startswith(libraries)


def _contents(thing: Any, seen: set[int]) -> str:
    parts: list[Any]
    if isinstance(thing, CodeType):
        parts = [thing.co_code, thing.co_names, thing.co_consts]
    elif isinstance(thing, list | tuple):
        parts = list(thing)
    elif isinstance(thing, set | frozenset):
        return repr(sorted(map(repr, thing)))
    elif isinstance(thing, dict):
        parts = list(thing.items())
    elif isinstance(thing, str | bytes | int | float | None):
        return repr(thing)
    elif hasattr(thing, "tobytes"):
        return hashlib.sha256(thing.tobytes()).hexdigest()
    elif id(thing) in seen:
        return "again"
    else:
        seen.add(id(thing))
        parts = _references(thing)
    return "(" + ",".join(_contents(part, seen) for part in parts) + ")"


def _references(thing: Any) -> list[Any]:
    if isinstance(thing, partial):
        return [thing.func, thing.args, thing.keywords, vars(thing)]
    if inspect.ismethod(thing):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, ModuleType | type) or _is_installed(inspect.getmodule(thing)):
        return [getattr(thing, "__name__", type(thing).__name__), getattr(thing, "weights", None)]
    if not inspect.isfunction(thing):
        return [type(thing).__call__, getattr(thing, "__dict__", None)]
    codes = [thing.__code__]
    for code in codes:
        codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    used = [thing.__globals__.get(name) for code in codes for name in code.co_names]
    cells = [cell.cell_contents for cell in thing.__closure__ or ()]
    return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, vars(thing), used, cells]


def _imports(source: bytes) -> list[str]:
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):
        return []  # Running it will say what is wrong.
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module]
    return [name for name in dict.fromkeys(names) if name not in _OURS]


class _Carried(MetaPathFinder, SourceLoader):  # type: ignore[misc]
    """Imports a script's helpers from their carried text: this machine may lack the files."""

    def __init__(self, script: Script) -> None:
        self.folder, self.sources = script.folder, dict(script.sources[1:])

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return spec_from_loader(fullname, self) if f"{fullname}.py" in self.sources else None

    def get_filename(self, fullname: str) -> str:
        return str(self.folder / f"{fullname}.py")

    def get_data(self, path: str) -> bytes:
        return self.sources[Path(path).name]


@cache
def _run(script: Script) -> ModuleType:
    (name, source), *helpers = script.sources
    for helper, _ in helpers:  # Another script's helper may have the same name.
        if isinstance(getattr(sys.modules.get(helper[:-3]), "__loader__", None), _Carried):
            del sys.modules[helper[:-3]]
    sys.meta_path.insert(0, _Carried(script))
    if str(script.folder) not in sys.path:
        sys.path.append(str(script.folder))  # Last, so that its `training` hides nothing of ours.
    module = ModuleType(f"sdenv_user_{script.digest}")
    module.__file__ = str(script.folder / name)
    sys.modules[module.__name__] = module
    try:
        exec(compile(source, module.__file__, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot be loaded: {describe_failure(error)}") from None
    return module
