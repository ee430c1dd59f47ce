"""A pool on a Dask cluster."""

import logging
import math
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from functools import partial
from typing import Any

from baselines.bench.digests import package_digest
from baselines.bench.pools import Pool
from baselines.bench.stopwatch import say_on_stderr
from baselines.bench.workers import Loss, Task, WarmWorker
from sdenv.errors import InputError, missing_extra

_RECOUNT_SECONDS = 5  # Workers come and go.
_of_thread = threading.local()


class ClusterPool(Pool):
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
        self._address = address
        self._executor = self._client.get_executor(pure=False)
        self._killed_worker = distributed.KilledWorker
        self._package = package_digest()
        self._threads = 0
        self._counted_at = -math.inf
        # Workers name slow runs under this topic, which no other client follows.
        self._topic = f"sdenv-{uuid.uuid4().hex}"
        self._client.subscribe_topic(self._topic, _show_event)
        # Dask logs a lost scheduler with tracebacks, where one line of ours says it all.
        self._log = logging.getLogger("distributed.client")
        self._log.addFilter(self._is_connected)
        if not self._client.nthreads():
            logging.getLogger("sdenv").warning("sdenv: waiting for a worker to join %s", address)

    @property
    def size(self) -> int:
        if time.monotonic() - self._counted_at > _RECOUNT_SECONDS:
            self._threads = sum(self._ask(self._client.nthreads).values())
            self._counted_at = time.monotonic()
        return max(1, self._threads)

    def submit(self, task: Task) -> Future[Any]:
        call = partial(_run_on_dask, task.pickled(), self._package, self._topic)
        # In a closure, or Dask would look inside the arguments for tasks of its own.
        return self._ask(self._executor.submit, lambda: call())

    def result(self, future: Future[Any]) -> Any:
        try:
            return self._ask(future.result)
        except self._killed_worker:
            return Loss(run=0)

    def check(self) -> None:
        if not self._is_connected():
            raise self._scheduler_gone()

    def close(self) -> None:
        try:
            self._client.close(timeout=5)
        except (OSError, CancelledError):  # The scheduler is gone already.
            pass
        finally:
            self._log.removeFilter(self._is_connected)

    def _is_connected(self, record: logging.LogRecord | None = None) -> bool:
        return bool(self._client.status == "running")

    def _ask(self, question: Callable[..., Any], *arguments: Any) -> Any:
        """Call Dask, and turn its many errors for a lost scheduler into ours."""
        self.check()
        try:
            return question(*arguments)
        except (OSError, CancelledError):
            raise self._scheduler_gone() from None
        except Exception:
            self.check()
            raise

    def _scheduler_gone(self) -> InputError:
        return InputError(
            f"the Dask scheduler at {self._address} is gone; start it again and repeat the "
            "command, which resumes from the rows in its folder"
        )


def _show_event(event: tuple[float, str]) -> None:
    _, message = event
    say_on_stderr(message)


def _run_on_dask(task: Task, package: str | None, topic: str) -> Any:
    """Each of Dask's threads has a worker of ours, so that no method can take Dask down."""
    import distributed

    dask_worker = distributed.get_worker()
    if package is not None and package != package_digest():
        raise InputError(
            f"the Dask worker at {dask_worker.address} has other code of sdenv than this run; "
            "install the same version there, and start the worker again"
        )
    if not hasattr(_of_thread, "worker"):
        _of_thread.worker = WarmWorker()
    return _of_thread.worker.run(task, say=partial(dask_worker.log_event, topic))
