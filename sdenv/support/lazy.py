"""Public names that load on first use, which spares quick commands the slow imports."""

import importlib
import sys
from collections.abc import Callable
from typing import Any


def attribute_loader(package: str, **homes: str) -> Callable[[str], Any]:
    """A `__getattr__` for a package, given the submodule in which each name lives."""

    def load(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        found = getattr(importlib.import_module(f"{package}.{homes[name]}"), name)
        setattr(sys.modules[package], name, found)
        return found

    return load
