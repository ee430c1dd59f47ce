"""The cache of compiled kernels on disk, made safe against damage, full disks and leftovers."""

import hashlib
import logging
import pickle
import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize

from sdenv.support.files import write_atomically

_STAMPED_FILE = re.compile(r".*_(?P<stamp>[0-9a-f]{12})-\d+\.py\w+(\.\w+)?\.nb[ic]")
_HASH_BYTES = 32


@cache
def announce_compiling() -> None:
    logging.getLogger("sdenv").warning("sdenv: compiling for first use; this happens once")


class _CodeFiles:
    """Keeps the machine code of each signature of one kernel in a file of its own.

    numba keeps an index of numbered files, and a lost index or two writers can make it point at
    another signature's code, which crashes the process. Here a file is named after its key, and
    begins with a hash of the key and the code together.
    """

    def __init__(self, folder: Path, kernel_name: str) -> None:
        self._folder = folder
        self._kernel_name = kernel_name

    def save(self, key: Any, compiled: Any) -> None:
        code = serialize.dumps(compiled)
        write_atomically(self._path(key), _hash_of(key, code) + code)

    def load(self, key: Any) -> Any:
        """Return the code that was saved under this key, or None if it is missing or damaged."""
        try:
            saved = self._path(key).read_bytes()
        except OSError:
            return None
        code = saved[_HASH_BYTES:]
        if saved[:_HASH_BYTES] != _hash_of(key, code):
            return None
        return pickle.loads(code)

    def _path(self, key: Any) -> Path:
        return self._folder / f"{self._kernel_name}.{_hash_of(key, b'').hex()[:16]}.nbc"


def _hash_of(key: Any, code: bytes) -> bytes:
    """numba's key holds the signature and the processor. Its options change the code too."""
    setting = (numba.__version__, numba.config.BOUNDSCHECK, key)
    return hashlib.sha256(repr(setting).encode() + code).digest()


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """The cache of a kernel whose name ends in `stamp`, a hash of the source that it may call."""

    def __init__(self, function: Any, stamp: str) -> None:
        super().__init__(function)
        self._stamp = stamp
        self._cache_file = _CodeFiles(Path(self.cache_path), self._impl.filename_base)

    def load_overload(self, signature: Any, context: Any) -> Any:
        compiled = super().load_overload(signature, context)
        if compiled is None:
            announce_compiling()
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # Without a cache the kernel still runs.
            self._delete_outdated()
            super().save_overload(signature, compiled)

    def _delete_outdated(self) -> None:
        """All kernels of one folder share a stamp, so a file with another is from older source."""
        for path in Path(self.cache_path).glob("*.nb[ic]"):
            named = _STAMPED_FILE.fullmatch(path.name)
            if named and named["stamp"] != self._stamp:
                path.unlink(missing_ok=True)
