"""Users' Python files: reading one with its helpers, and taking a function from it."""

import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from baselines.user.dependencies import imported_files, outside_inputs
from baselines.user.imports import PrivateImports, modules_lock
from baselines.user.isolation import contained
from baselines.user.ownership import describe_failure
from sdenv.errors import InputError, brief, choose
from sdenv.formats.text import naming, read_bytes
from sdenv.support.files import digest_of


class Script(NamedTuple):
    """The text of a Python file and of its helpers: the modules beside it that it imports."""

    folder: Path
    sources: tuple[tuple[str, bytes], ...]  # Each file's name and text; the script's come first.

    @classmethod
    def read(cls, path: Path) -> "Script":
        sources = {}
        queue = [path.name]
        for file in queue:
            with naming(path.parent / file):
                sources[file] = read_bytes(path.parent / file)
            for other in imported_files(file, sources[file]):
                if other not in queue and (path.parent / other).is_file():
                    queue.append(other)
        return cls(path.resolve().parent, tuple(sources.items()))

    @property
    def file(self) -> str:
        return self.sources[0][0]

    @property
    def digest(self) -> str:
        """A hash of the text alone."""
        return digest_of(repr(self.sources))

    @property
    def module_name(self) -> str:
        return f"sdenv_user_{self.digest}"

    def register(self, imports: PrivateImports) -> None:
        """Have its helpers imported from the text that was read."""
        imports.add_script(self.module_name, self.folder, dict(self.sources[1:]))

    def run(self, imports: PrivateImports) -> ModuleType:
        """Run it afresh, as a module of its own."""
        text = dict(self.sources)[self.file]
        module = ModuleType(self.module_name)
        module.__file__ = str(self.folder / self.file)
        self.register(imports)
        if str(self.folder) not in sys.path:
            sys.path.append(str(self.folder))  # Last, so that its `training` hides nothing of ours.
        try:
            with modules_lock(), imports.active(), contained():
                sys.modules[module.__name__] = module
                exec(compile(text, module.__file__, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            raise InputError(f"cannot be loaded: {describe_failure(error)}") from None
        return module


class Named(NamedTuple):
    """A function or a class in a user's script, which the text `file.py:name` names."""

    script: Script
    name: str

    @classmethod
    def read(cls, text: str) -> "Named":
        """Read the files, but run nothing."""
        file, _, name = text.rpartition(":")
        if not file.endswith(".py"):
            raise InputError(f"name the file and what to take from it: {text}:NAME")
        return cls(Script.read(Path(file)), name)

    @property
    def digest(self) -> str | None:
        """A hash of all that it depends on, or None if some of that cannot be found."""
        inputs = outside_inputs(self.script.folder, dict(self.script.sources))
        if inputs is None:
            return None
        return digest_of(self.script.digest, self.name, *inputs)

    def load(self, imports: PrivateImports | None = None) -> Callable[..., Any]:
        """Run the script, and take the name from it. A method gives its own `imports`."""
        with naming(self.script.file):
            module = self.script.run(imports or PrivateImports())
            if imports is None:  # Tools such as `inspect` look a class's module up there.
                sys.modules[module.__name__] = module
            found = vars(module)
            if not callable(found.get(self.name)):
                defined = [
                    name
                    for name, value in found.items()
                    if callable(value) and getattr(value, "__module__", "") == module.__name__
                ]
                if self.name in found:
                    raise InputError(f"{self.name} is {brief(found[self.name])}, not a function")
                choose("function", self.name, defined)
            return found[self.name]


def names_a_script(text: str) -> bool:
    """Whether the text is meant as `file.py:name`."""
    return text.endswith(".py") or text.rpartition(":")[0].endswith(".py")
