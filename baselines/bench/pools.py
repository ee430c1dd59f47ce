"""Where work runs: in this process, in worker processes, or on a Dask cluster."""

import gc
import logging
import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from sdenv.errors import InputError, missing_extra, whole
from sdenv.support.threads import cores

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Pool:
    """Runs each call at once, in this process, where a debugger can reach it."""

    slots = 1  # How many calls are worth having under way.
    shares_disk = True
    crashes: tuple[type[BaseException], ...] = ()

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*arguments))
        return future

    def close(self) -> None:
        pass


class Processes(Pool):
    """loky's workers need no `__main__` guard in a user's script, and take lambdas."""

    def __init__(self, workers: int) -> None:
        import loky

        self.slots, self.crashes = 2 * workers, (loky.BrokenProcessPool,)
        self._start: Callable[[], Any] = lambda: loky.ProcessPoolExecutor(
            workers, initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD
        )
        self._executor = self._start()

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        try:
            return self._executor.submit(function, *arguments)
        except self.crashes:
            self.close()
            self._executor = self._start()
            return self.submit(function, *arguments)

    def close(self) -> None:
        self._executor.shutdown(kill_workers=True)


class Cluster(Pool):
    shares_disk = False

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise missing_extra("a cluster", "cluster") from None
        try:
            self._client = distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
        self._executor = self._client.get_executor(pure=False)
        self.crashes = (distributed.KilledWorker,)
        self._counted, self._threads = -float("inf"), 0
        if not self._client.nthreads():
            logging.getLogger("sdenv").warning("sdenv: waiting for a worker to join %s", address)

    @property
    def slots(self) -> int:  # type: ignore[override]
        if time.monotonic() - self._counted > 5:  # Workers come and go.
            self._counted, self._threads = time.monotonic(), sum(self._client.nthreads().values())
        return 2 * max(1, self._threads)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        # In a closure, or Dask would look inside the arguments for tasks of its own.
        return self._executor.submit(lambda: function(*arguments))

    def close(self) -> None:
        self._executor.shutdown(wait=False)
        self._client.close()


def open_pool(workers: int | None, cluster: str | None = None) -> Pool:
    if cluster is not None:
        if workers is not None:
            raise InputError("give workers or a cluster, not both")
        return Cluster(cluster)
    count = cores() if workers is None else whole("workers", workers, 1)
    return Pool() if workers == 1 else Processes(count)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000)  # Runs make many short-lived lists, and few cycles.
    if os.getppid() == parent:
        threading.Thread(target=watch, daemon=True).start()
