"""Users' files of functions: loading them, and carrying them to workers."""

import ast
import hashlib
import os
import sys
import traceback
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager, redirect_stdout, suppress
from functools import lru_cache
from importlib.abc import MetaPathFinder, SourceLoader
from importlib.machinery import ModuleSpec
from importlib.util import find_spec, spec_from_loader
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from baselines.user.objects import OURS, is_library
from sdenv.errors import InputError, choose
from sdenv.formats.text import naming, read_bytes


class Script(NamedTuple):
    """A Python file, first in `sources`, with all beside it that it imports."""

    folder: Path
    sources: tuple[tuple[str, bytes], ...]

    @classmethod
    def read(cls, path: Path) -> "Script":
        sources, queue = {}, [path.name]
        for file in queue:
            with naming(path.parent / file):
                sources[file] = read_bytes(path.parent / file)
            for other in _imported_files(file, sources[file]):
                if other not in queue and (path.parent / other).is_file():
                    queue.append(other)
        return cls(path.resolve().parent, tuple(sources.items()))

    @property
    def digest(self) -> str:
        return hashlib.sha256(repr(self.sources).encode()).hexdigest()[:16]

    def is_whole(self) -> bool:
        """Whether `sources`, and so the digest, has all of the user's code that it imports."""
        carried = {file.partition("/")[0].removesuffix(".py") for file, _ in self.sources}
        imported = (other for source in self.sources for other in _imported_files(*source))
        for name in {other.partition("/")[0].removesuffix(".py") for other in imported} - carried:
            with suppress(ImportError, ValueError):
                if (
                    (spec := find_spec(name))
                    and spec.has_location
                    and not is_library(spec.origin or "")
                ):
                    return False
        return True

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


class Named(NamedTuple):
    """What `file.py:name` stands for."""

    script: Script
    name: str

    @classmethod
    def read(cls, text: str, check: bool = True) -> "Named":
        file, _, name = text.rpartition(":")
        if not file.endswith(".py"):
            raise InputError(f"name the file and what to take from it: {text}:NAME")
        named = cls(Script.read(Path(file)), name)
        if check:
            named.load()
        return named

    def load(self) -> Callable[..., Any]:
        """Also puts its helpers in place, so call it again after another script has run."""
        _bring_forward(self.script)
        return self.script.function(self.name)


def is_named(text: str) -> bool:
    return text.endswith(".py") or text.rpartition(":")[0].endswith(".py")


@contextmanager
def contained() -> Iterator[None]:
    """Around users' code: what it prints stays out of our output, and a change of folder ends."""
    with redirect_stdout(sys.stderr), chdir(os.curdir):
        yield


def describe_failure(error: BaseException) -> str:
    """One line: the error, and where in the user's code it arose."""
    if isinstance(error, InputError):
        return str(error)
    frames = [f for f in traceback.extract_tb(error.__traceback__) if not is_library(f.filename)]
    where = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{where}"


def _imported_files(file: str, source: bytes) -> list[str]:
    """Where, from the script's folder, the modules that a file imports would be."""
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):
        return []  # Running it will say what is wrong.
    modules = []
    for node in nodes:
        if isinstance(node, ast.Import):
            modules += [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            package = file.split("/")[: -node.level] + (node.module or "").replace(".", " ").split()
            modules += [[*package, alias.name] for alias in node.names]
    return [
        "/".join(parts[: depth + 1]) + ending
        for parts in modules
        if parts[0] not in OURS
        for depth in range(len(parts))
        for ending in ("/__init__.py", ".py")
    ]


class _Carried(MetaPathFinder, SourceLoader):  # type: ignore[misc]
    """Imports a script's helpers from their carried text: this machine may lack the files."""

    def __init__(self, script: Script) -> None:
        self.folder, self.sources = script.folder, dict(script.sources[1:])
        self.modules: dict[str, ModuleType] = {}  # Its own, while another script's are in use.

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        stem = fullname.replace(".", "/")
        carried = any(file == f"{stem}.py" or file.startswith(f"{stem}/") for file in self.sources)
        return spec_from_loader(fullname, self) if carried else None

    def get_filename(self, fullname: str) -> str:
        stem = fullname.replace(".", "/")
        return str(self.folder / stem) + (".py" if f"{stem}.py" in self.sources else "/__init__.py")

    def get_data(self, path: str) -> bytes:
        # A package need not have an `__init__.py`.
        return self.sources.get(Path(path).relative_to(self.folder).as_posix(), b"")


_SCRIPTS_KEPT = 64  # A search for rules may load thousands.
_loaded: deque[str] = deque()


@lru_cache(_SCRIPTS_KEPT)
def _finder(script: Script) -> _Carried:
    return _Carried(script)


def _bring_forward(script: Script) -> None:
    """Have imports find this script's helpers: another's may have the same names."""
    own = _finder(script) if len(script.sources) > 1 else None
    if own is None or own in sys.meta_path:
        return
    for other in [finder for finder in sys.meta_path if isinstance(finder, _Carried)]:
        sys.meta_path.remove(other)
        for name, module in list(sys.modules.items()):
            if getattr(module, "__dict__", {}).get("__loader__") is other:
                other.modules[name] = sys.modules.pop(name)
    sys.meta_path.insert(0, own)
    sys.modules.update(own.modules)


@lru_cache(_SCRIPTS_KEPT)
def _run(script: Script) -> ModuleType:
    name, source = script.sources[0]
    _bring_forward(script)
    _loaded.append(f"sdenv_user_{script.digest}")
    if len(_loaded) > _SCRIPTS_KEPT:
        sys.modules.pop(_loaded.popleft(), None)
    if str(script.folder) not in sys.path:
        sys.path.append(str(script.folder))  # Last, so that its `training` hides nothing of ours.
    module = ModuleType(_loaded[-1])
    module.__file__ = str(script.folder / name)
    sys.modules[module.__name__] = module
    try:
        with contained():
            exec(compile(source, module.__file__, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot be loaded: {describe_failure(error)}") from None
    return module
