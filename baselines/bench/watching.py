"""Running a batch in a worker process, and knowing which run was under way if that dies."""

import mmap
import os
import struct
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from sdenv.support.processes import Worker, WorkerDied

Mark = Callable[[int], None]
IDLE = -1
_SIGN = struct.Struct("qd")  # The run under way, and since when.


class Loss(NamedTuple):
    """A batch's worker is gone, and its rows with it."""

    index: int  # type: ignore[assignment]  # Of the run to blame.


@contextmanager
def _sign(path: str) -> Iterator[mmap.mmap]:
    with open(path, "r+b") as file, mmap.mmap(file.fileno(), _SIGN.size) as sign:
        yield sign


def _marking(path: str, function: Callable[..., Any], *arguments: Any) -> Any:
    with _sign(path) as sign:
        return function(*arguments, lambda run: _SIGN.pack_into(sign, 0, run, time.monotonic()))


class Watched:
    """A worker that is started when needed, and again after its death."""

    def __init__(self) -> None:
        self._worker: Worker | None = None

    def run(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """`function(*arguments, mark)`, which marks each run as it starts; or else a `Loss`."""
        if self._worker is None or not self._worker.alive:
            self.stop()
            self._worker = Worker()
        descriptor, path = tempfile.mkstemp(prefix="sdenv-")
        try:
            with open(descriptor, "wb") as file:
                file.write(_SIGN.pack(IDLE, 0))
            with _sign(path) as sign:
                try:
                    return self._worker.call(_marking, path, function, *arguments)
                except WorkerDied:
                    return Loss(max(0, _SIGN.unpack(sign)[0]))
        finally:
            with suppress(OSError):
                os.unlink(path)

    def stop(self) -> None:
        if self._worker is not None:
            self._worker.kill()
