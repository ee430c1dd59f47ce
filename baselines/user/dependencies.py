"""What a script depends on, as far as its text shows: modules and data files."""

import ast
import hashlib
import os
import re
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path

from baselines.user.imports import top_module_of
from baselines.user.ownership import OUR_PACKAGES, is_library

# The names of the usual functions that read a file, and of those that import by a computed name.
_READS = re.compile(r"open|read(_\w+)?|(\w+_)?load(_\w+|txt|mat)?|genfromtxt|fromfile|from_\w*file")
_IMPORTS = re.compile(r"import_module|__import__|run_path|spec_from_file_location")
_WRITING_MODE = re.compile(r"[wax][bt]?")


def imported_files(file: str, text: bytes) -> list[str]:
    """Where, from the script's folder, the modules that one of its files imports would be."""
    modules = []
    for node in _nodes(text):
        if isinstance(node, ast.Import):
            modules += [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            package = file.split("/")[: -node.level] if node.level else []
            if node.module:
                package += node.module.split(".")
            modules += [[*package, alias.name] for alias in node.names]
    return [
        "/".join(parts[: depth + 1]) + ending
        for parts in modules
        if parts[0] not in OUR_PACKAGES
        for depth in range(len(parts))
        for ending in ("/__init__.py", ".py")
    ]


def outside_inputs(folder: Path, sources: Mapping[str, bytes]) -> list[str] | None:
    """Hashes of the data files that a script and its helpers name, if they read any.

    It is None if they depend on something that cannot be found or followed: users' code that is
    not among `sources`, or data while they name no file.
    """
    nodes = [node for text in sources.values() for node in _nodes(text)]
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    if any(_IMPORTS.fullmatch(_called_name(call)) for call in calls):
        return None
    if _imports_users_code_from_elsewhere(sources, nodes):
        return None
    if not any(_reads_a_file(call) for call in calls):
        return []
    return _hashes_of_named_files(folder, nodes) or None


def _nodes(text: bytes) -> list[ast.AST]:
    try:
        return list(ast.walk(ast.parse(text)))
    except (SyntaxError, ValueError):
        return []  # Running it will say what is wrong.


def _called_name(call: ast.Call) -> str:
    return getattr(call.func, "attr", None) or getattr(call.func, "id", "")


def _reads_a_file(call: ast.Call) -> bool:
    name = _called_name(call)
    if name == "open":
        return not any(_WRITING_MODE.fullmatch(text) for text in _strings(list(ast.walk(call))))
    return _READS.fullmatch(name) is not None


def _strings(nodes: list[ast.AST]) -> list[str]:
    constants = (node.value for node in nodes if isinstance(node, ast.Constant))
    return [value for value in constants if isinstance(value, str)]


def _imports_users_code_from_elsewhere(sources: Mapping[str, bytes], nodes: list[ast.AST]) -> bool:
    imported = {
        top_module_of(other)
        for file, text in sources.items()
        for other in imported_files(file, text)
    }
    changes_path = any(
        isinstance(node, ast.Attribute) and ast.unparse(node) == "sys.path" for node in nodes
    )
    for name in imported - {top_module_of(file) for file in sources}:
        try:
            spec = find_spec(name)
        except (ImportError, ValueError):
            return True
        if spec is None:
            if changes_path:  # Then the script may find what we do not.
                return True
            continue
        places = [spec.origin] if spec.has_location else spec.submodule_search_locations
        if any(place and not is_library(place) for place in places or ()):
            return True
    return False


def _hashes_of_named_files(folder: Path, nodes: list[ast.AST]) -> list[str]:
    """A name may be meant from the current folder or from the script's, so both count."""
    hashes = []
    for text in sorted(set(_strings(nodes))):
        for path in dict.fromkeys([Path.cwd() / text, folder / text]):
            if os.path.isfile(path) and os.access(path, os.R_OK):
                with path.open("rb") as file:
                    hashes.append(hashlib.file_digest(file, "sha256").hexdigest())
    return hashes
