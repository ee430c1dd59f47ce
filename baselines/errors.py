"""The error of a method under evaluation."""

from sdenv.errors import InputError


class MethodError(InputError):
    """A method raised, gave nonsense, crashed or ran out of time; `timed_out` tells the last.

    The message names the instance, and carries the method's own error and its line.
    """

    def __init__(self, message: str, timed_out: bool = False) -> None:
        super().__init__(message)
        self.timed_out = timed_out
