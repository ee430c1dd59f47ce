"""Ending in good order on Ctrl-C, or on the SIGTERM that a scheduler or a container sends."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn


class Terminated(KeyboardInterrupt):
    """SIGTERM, treated as Ctrl-C."""


def stop(number: int, frame: Any = None) -> NoReturn:
    raise Terminated if number == signal.SIGTERM else KeyboardInterrupt


@contextmanager
def handling(handler: Callable[[int, Any], None], *numbers: int) -> Iterator[None]:
    """Handle these signals for a while. Only the main thread can, and ignored ones stay so."""
    usual = {}
    if threading.current_thread() is threading.main_thread():
        for number in numbers:
            if signal.getsignal(number) not in (None, signal.SIG_IGN):
                usual[number] = signal.signal(number, handler)
    try:
        yield
    finally:
        for number, old in usual.items():
            signal.signal(number, old)


@contextmanager
def stop_deferred() -> Iterator[list[int]]:
    """The first signal goes into the list and takes effect at the end; a second stops at once."""
    received: list[int] = []

    def note(number: int, frame: Any) -> None:
        if received and number == signal.SIGINT:  # Schedulers may repeat their SIGTERM.
            stop(number)
        received.append(number)

    with handling(note, signal.SIGINT, signal.SIGTERM):
        yield received
    if received:
        if callable(own := signal.getsignal(received[0])):
            own(received[0], None)
        stop(received[0])
