"""Undoing what a user's code does to the process that it runs in.

A worker needs little of this, since each method has a process of its own there. It matters with
`workers=1`, where methods run in the calling process.
"""

import os
import random
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, chdir, contextmanager
from typing import Any, NamedTuple

import numpy as np


class _SharedByThreads:
    """A context that the first thread to come enters, and the last one to go leaves.

    If each thread saved and restored process-wide state, one would restore another's changes.
    """

    def __init__(self, context: Callable[[], AbstractContextManager[None]]) -> None:
        self._context = context
        self._lock = threading.Lock()
        self._threads: list[int] = []
        self._entered = ExitStack()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._after_fork)

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._threads:
                self._entered.enter_context(self._context())
            self._threads.append(threading.get_ident())
        try:
            yield
        finally:
            with self._lock:
                self._threads.remove(threading.get_ident())
                if not self._threads:
                    self._entered.close()

    def _after_fork(self) -> None:
        """A forked child has only the thread that forked, so the others count as gone."""
        self._lock = threading.Lock()
        self._threads = [thread for thread in self._threads if thread == threading.get_ident()]
        if not self._threads:
            self._entered.close()


@_SharedByThreads
@contextmanager
def contained() -> Iterator[None]:
    """Within this, printing goes to standard error. The streams and the folder are restored."""
    streams = sys.stdin, sys.stdout, sys.stderr
    sys.stdout = sys.stderr
    try:
        with chdir(os.curdir):
            yield
    finally:
        sys.stdin, sys.stdout, sys.stderr = streams


class _Settings(NamedTuple):
    """The process-wide settings that users' code commonly changes."""

    path: list[str]
    environment: dict[str, str]
    warning_filters: list[Any]
    recursion_limit: int
    python_random: Any
    numpy_random: Any
    torch: "_TorchSettings | None"

    @classmethod
    def now(cls) -> "_Settings":
        return cls(
            path=list(sys.path),
            environment=dict(os.environ),
            warning_filters=list(warnings.filters),
            recursion_limit=sys.getrecursionlimit(),
            python_random=random.getstate(),
            numpy_random=np.random.get_state(legacy=False),
            torch=_TorchSettings.now(),
        )

    def apply(self) -> None:
        sys.path[:] = self.path
        for name in os.environ.keys() - self.environment.keys():
            del os.environ[name]
        os.environ.update(self.environment.items() - os.environ.items())
        if warnings.filters != self.warning_filters:
            warnings.resetwarnings()
            warnings.filters.extend(self.warning_filters)  # type: ignore[attr-defined]
        sys.setrecursionlimit(self.recursion_limit)
        random.setstate(self.python_random)
        np.random.set_state(self.numpy_random)
        if self.torch is not None:
            self.torch.apply()


class _TorchSettings(NamedTuple):
    random: Any
    dtype: Any
    gradients: bool

    @classmethod
    def now(cls) -> "_TorchSettings | None":
        torch: Any = sys.modules.get("torch")
        if not hasattr(torch, "compile"):  # It is not imported, or another thread is at it.
            return None
        return cls(torch.get_rng_state(), torch.get_default_dtype(), torch.is_grad_enabled())

    def apply(self) -> None:
        torch = sys.modules["torch"]
        torch.set_rng_state(self.random)
        torch.set_default_dtype(self.dtype)
        torch.set_grad_enabled(self.gradients)


@_SharedByThreads
@contextmanager
def _settings_restored() -> Iterator[None]:
    callers = _Settings.now()
    try:
        yield
    finally:
        callers.apply()


class PrivateSettings:
    """One method's settings. They begin as the caller's, and hold only while it is `active`."""

    def __init__(self) -> None:
        self._settings: _Settings | None = None
        self._numpy_errors: Any = {}  # These are apart, since each thread has its own.

    @contextmanager
    def active(self) -> Iterator[None]:
        with contained(), _settings_restored(), np.errstate(**self._numpy_errors):
            if self._settings is not None:
                self._settings.apply()
            try:
                yield
            finally:
                self._settings = _Settings.now()
                self._numpy_errors = np.geterr()


_of_thread = threading.local()


@_SharedByThreads
@contextmanager
def _warnings_diverted() -> Iterator[None]:
    usual = warnings.showwarning

    def show(message: Warning | str, *place: Any, **more: Any) -> None:
        messages = getattr(_of_thread, "messages", None)
        if messages is None:
            usual(message, *place, **more)
        elif str(message) not in messages:
            messages.append(str(message))

    # Entering this also makes Python forget which warnings an earlier call has had.
    with warnings.catch_warnings():
        warnings.showwarning = show
        yield


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Collect this thread's warnings instead of showing them. Other threads' are shown."""
    outer = getattr(_of_thread, "messages", None)
    _of_thread.messages = []
    try:
        with _warnings_diverted():
            yield _of_thread.messages
    finally:
        _of_thread.messages = outer
