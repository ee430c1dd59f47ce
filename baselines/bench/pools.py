"""Where work runs: in this process, in worker processes, or on a Dask cluster.

Each calls `function(*arguments, mark)` as `Watched.run` does.
"""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from queue import LifoQueue
from typing import Any

from baselines.bench.watching import Loss, Watch, Watched, run_here
from sdenv.errors import InputError, missing_extra, whole
from sdenv.support.threads import Helpers, cores

_of_thread = threading.local()


class Pool:
    """Runs each call at once, in this process, where a debugger can reach it."""

    slots = 1  # How many calls are worth having under way.
    shares_disk = True

    def submit(self, watch: Watch, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(run_here(watch, function, *arguments))
        return future

    def result(self, future: Future[Any]) -> Any:
        return future.result()

    def check(self) -> None:
        """Raise if what is under way can never finish."""

    def close(self) -> None:
        pass


class Processes(Pool):
    """These workers need no `__main__` guard in a user's script."""

    def __init__(self, count: int) -> None:
        self.slots, self._closed = 2 * count, False
        self._workers, self._helpers = [Watched() for _ in range(count)], Helpers()
        self._idle: LifoQueue[Watched] = LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._helpers.grow_to(count)

    def submit(self, watch: Watch, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        return self._helpers.submit(self._run, watch, function, *arguments)

    def _run(self, *call: Any) -> Any:
        worker = self._idle.get()
        try:
            return None if self._closed else worker.run(*call)
        finally:
            if self._closed:
                worker.stop()
            self._idle.put(worker)

    def stop_busy(self) -> None:
        for worker in {*self._workers} - {*self._idle.queue}:
            worker.stop()

    def close(self) -> None:
        self._closed = True
        self._helpers.dismiss()
        for worker in self._workers:
            worker.stop()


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
        self._address, self._killed = address, distributed.KilledWorker
        self._counted, self._threads = -float("inf"), 0
        # Dask logs a lost scheduler with tracebacks, where one line of ours says it all.
        self._log = logging.getLogger("distributed.client")
        self._log.addFilter(self._while_connected)
        if not self._client.nthreads():
            logging.getLogger("sdenv").warning("sdenv: waiting for a worker to join %s", address)

    @property
    def slots(self) -> int:  # type: ignore[override]
        if time.monotonic() - self._counted > 5:  # Workers come and go.
            self._threads = sum(self._asking(self._client.nthreads).values())
            self._counted = time.monotonic()
        return 2 * max(1, self._threads)

    def submit(self, watch: Watch, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        # In a closure, or Dask would look inside the arguments for tasks of its own.
        return self._asking(
            self._executor.submit, lambda: _run_on_dask(watch, function, *arguments)
        )

    def result(self, future: Future[Any]) -> Any:
        try:
            return self._asking(future.result)
        except self._killed:
            return Loss(0)

    def check(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def close(self) -> None:
        try:
            self._client.close(timeout=5)
        except (OSError, CancelledError):  # The scheduler is gone already.
            pass
        finally:
            self._log.removeFilter(self._while_connected)

    def _while_connected(self, record: logging.LogRecord) -> bool:
        return bool(self._client.status == "running")

    def _asking(self, ask: Callable[..., Any], *arguments: Any) -> Any:
        self.check()
        try:
            return ask(*arguments)
        except (OSError, CancelledError):
            raise self._lost() from None
        except Exception:
            self.check()
            raise

    def _lost(self) -> InputError:
        return InputError(
            f"the Dask scheduler at {self._address} is gone; start it again and repeat the "
            "command, which resumes from the rows in its folder"
        )


def _run_on_dask(watch: Watch, *call: Any) -> Any:
    """In a process of its own there too, so that no method can take a Dask worker down."""
    import distributed

    worker = vars(_of_thread).setdefault("worker", Watched())
    return worker.run(watch._replace(say=distributed.print), *call)


def open_pool(workers: int | None, cluster: str | None = None, stoppable: bool = False) -> Pool:
    """One worker is this process itself, unless its calls must be `stoppable`."""
    if cluster is not None:
        if workers is not None:
            raise InputError("give workers or a cluster, not both")
        return Cluster(cluster)
    count = cores() if workers is None else whole("workers", workers, 1)
    return Pool() if workers == 1 and not stoppable else Processes(count)
