"""numba's cache on disk, made safe against damage, full disks and leftovers."""

import hashlib
import logging
import pickle
import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching

_STAMPED = re.compile(r".*_([0-9a-f]{12})-\d+\.py\w+(\.\d+)?\.nb[ic]")


@cache
def announce_compiling() -> None:
    logging.getLogger("sdenv").warning("sdenv: compiling for first use; this happens once")


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """Machine code goes with its hash, since damage to it would crash the process."""

    def _save_data(self, name: str, data: Any) -> None:
        content = self._dump(data)
        with self._open_for_write(self._data_path(name)) as file:
            file.write(hashlib.sha256(content).digest() + content)

    def _load_data(self, name: str) -> Any:
        saved = Path(self._data_path(name)).read_bytes()
        digest, content = saved[:32], saved[32:]
        return pickle.loads(content) if hashlib.sha256(content).digest() == digest else None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # A damaged pickle can raise anything.
            return {}


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """For a function whose name ends in `stamp`, which all kernels of its folder share."""

    def __init__(self, function: Any, stamp: str) -> None:
        super().__init__(function)
        self._stamp = stamp
        source = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, source)

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (compiled := super().load_overload(signature, context)) is None:
            announce_compiling()
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            for path in Path(self.cache_path).glob("*.nb[ic]"):
                if (named := _STAMPED.fullmatch(path.name)) and named[1] != self._stamp:
                    path.unlink(missing_ok=True)
            super().save_overload(signature, compiled)
