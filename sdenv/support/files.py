"""Writing files whole or not at all."""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sdenv.errors import InputError

PathLike = str | os.PathLike[str]


class InUse(InputError):
    pass


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Replace the file in one step, making its folder if need be."""
    target = Path(os.path.realpath(path))
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    if Path(path).exists() and not Path(path).is_file():  # A pipe or device cannot be replaced.
        Path(path).write_bytes(data)
        return
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            if target.exists():  # Before the content, which may be private.
                shutil.copymode(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        if draft.exists():
            draft.unlink()


@contextmanager
def exclusive(folder: Path, name: str = ".lock") -> Iterator[None]:
    """Make a folder and keep other runs out. The lock goes with the process, however that ends."""
    from filelock import FileLock, Timeout  # Slow to import, and `solve` has no use for it.

    folder.mkdir(parents=True, exist_ok=True)
    try:
        held = FileLock(folder / name).acquire(blocking=False)
    except Timeout:
        raise InUse(f"{folder} is in use by another run") from None
    with held:
        yield


def write_json(path: PathLike, document: Any) -> None:
    write_atomically(path, json.dumps(document, indent=2, ensure_ascii=False) + "\n")


def digest_of(*parts: str | bytes) -> str:
    """A short hash of these parts, in this order."""
    return hashlib.sha256(f"({','.join(map(repr, parts))})".encode()).hexdigest()[:16]
