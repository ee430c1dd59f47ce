import numpy as np
from numba.core import caching

from sdenv.kernels.jit import kernel


def test_kernels_work_with_nowhere_to_cache(monkeypatch):
    def read_only(self):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", read_only)

    @kernel
    def first(array):
        return array[0]

    assert first(np.array([7])) == 7
    assert isinstance(first._cache, caching.NullCache)
