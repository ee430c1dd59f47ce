"""Where tasks run: in this process, or in worker processes. `cluster` has the third place."""

from concurrent.futures import Future, wait
from queue import LifoQueue
from typing import Any

from baselines.bench.stopwatch import RECORD_SIZE, Stopwatch, enforcing
from baselines.bench.workers import Task, WarmWorker
from sdenv.errors import whole
from sdenv.support.threads import Helpers, cores


class Pool:
    """Takes tasks, and gives each one's result or `Loss`."""

    in_this_process = False
    shares_disk = True

    @property
    def size(self) -> int:
        """How many tasks it runs at once."""
        return 1

    @property
    def slots(self) -> int:
        """How many tasks are worth having under way, so that no worker waits for its next."""
        return 2 * self.size

    def submit(self, task: Task) -> Future[Any]:
        raise NotImplementedError

    def result(self, future: Future[Any]) -> Any:
        return future.result()

    def check(self) -> None:
        """Raise if the tasks under way can never finish."""

    def settle(self) -> None:
        """Give up the tasks under way, and get ready for another caller."""

    def close(self) -> None:
        pass


class InProcessPool(Pool):
    """Runs each task at once, where a debugger can reach it. Nothing can stop a slow one."""

    in_this_process = True

    @property
    def slots(self) -> int:
        return 1

    def submit(self, task: Task) -> Future[Any]:
        stopwatch = Stopwatch(bytearray(RECORD_SIZE))
        stopwatch.stop()
        future: Future[Any] = Future()
        with enforcing(task.limits, stopwatch):
            future.set_result(task.function(task.argument, stopwatch))
        return future


class WorkerPool(Pool):
    """Local worker processes. They need no `__main__` guard in a user's script."""

    def __init__(self, count: int) -> None:
        self._closed = False
        self._unfinished: list[Future[Any]] = []
        self._workers = [WarmWorker() for _ in range(count)]
        self._idle: LifoQueue[WarmWorker] = LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = Helpers()  # Each waits for one worker's answer.
        self._threads.grow_to(count)

    @property
    def size(self) -> int:
        return len(self._workers)

    def submit(self, task: Task) -> Future[Any]:
        future = self._threads.submit(self._run, task)
        self._unfinished = [other for other in self._unfinished if not other.done()]
        self._unfinished.append(future)
        return future

    def settle(self) -> None:
        running = [future for future in self._unfinished if not future.cancel()]
        # After one failure the others mostly fail as soon, and their workers are worth keeping.
        while wait(running, 0.5).not_done:
            for worker in set(self._workers) - set(self._idle.queue):
                worker.kill()
        self._unfinished.clear()
        for worker in self._workers:
            worker.release()

    def close(self) -> None:
        self._closed = True
        self._threads.dismiss()
        for worker in self._workers:
            worker.kill()

    def _run(self, task: Task) -> Any:
        worker = self._idle.get()
        try:
            return None if self._closed else worker.run(task)
        finally:
            if self._closed:  # The worker may have started after `close` killed the others.
                worker.kill()
            self._idle.put(worker)


def local_pool(workers: int | None, stoppable: bool = False) -> Pool:
    """One worker means this process itself, unless its tasks must be `stoppable`."""
    if workers is None:
        return WorkerPool(cores())
    count = whole("workers", workers, 1)
    if count == 1 and not stoppable:
        return InProcessPool()
    return WorkerPool(count)
