"""A worker process that can be killed at any moment, and that never outlives its owner.

The usual pools cannot kill one call and keep the rest, and they watch for the owner's end from a
thread of the worker, which compiled code can starve.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer);"
    f"from {__name__} import serve; serve()"
)
_GREETING = b"ready\n"  # Comes after anything that Python's start-up may print.
# A small process of its own, which acts when its pipe from the owner stirs or closes.
_GUARD = """import os, sys
os.read(0, 1)
try: getattr(os, "killpg", os.kill)(int(sys.argv[1]), 9)
except OSError: pass"""


class WorkerDied(Exception):
    pass


class Worker:
    """Runs one call at a time. Functions and results travel as plain pickles."""

    def __init__(self) -> None:
        # In sessions of their own, so that Ctrl-C reaches the owner alone.
        shared: dict[str, Any] = {"stdin": subprocess.PIPE, "start_new_session": True}
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdout=subprocess.PIPE,
            env={**os.environ, **_ONE_THREAD},
            **shared,
        )
        guard = [sys.executable, "-I", "-S", "-c", _GUARD, str(self._process.pid)]
        self._guard: Any = subprocess.Popen(guard, bufsize=0, **shared)
        self._greeted = False
        _send(self._process.stdin, sys.path)

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        message = sys.path, os.getcwd(), pickle.dumps((function, arguments))
        try:
            if not self._greeted:  # Until then, what is sent could end in the wrong buffer.
                self._greeted = _GREETING in iter(self._process.stdout.readline, b"")
            _send(self._process.stdin, message)
            result, error = pickle.load(self._process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.kill()
            raise WorkerDied from None
        if error is not None:
            raise error
        return result

    def kill(self) -> None:
        """With all that it has started. Any thread may call this."""
        with suppress(OSError, ValueError), self._guard.stdin as pipe:
            pipe.write(b".")
        self._guard.wait()
        self._process.kill()
        self._process.wait()
        for pipe in self._process.stdin, self._process.stdout:
            with suppress(OSError):
                pipe.close()


def serve() -> None:
    """The worker's side. What its calls print goes to standard error, and they read no input."""
    calls, results = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000)  # Runs make many short-lived lists, and few cycles.
    results.write(b"\n" + _GREETING)
    results.flush()
    with suppress(EOFError, BrokenPipeError):
        while True:
            sys.path[:], folder, call = pickle.load(calls)
            try:
                os.chdir(folder)
                function, arguments = pickle.loads(call)
                outcome: tuple[Any, Any] = function(*arguments), None
            except Exception as error:
                outcome = None, error
            _send(results, outcome)


def _send(pipe: Any, message: Any) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()
