"""Errors that a user can act on."""

import difflib
import numbers
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """Bad input. The message names the file or field, and the value."""


class ScheduleError(InputError):
    """An infeasible schedule. `violations` has one sentence for each fault."""

    def __init__(self, violations: list[str]) -> None:
        super().__init__(violations)
        self.violations = violations

    def __str__(self) -> str:
        more = len(self.violations) - 5
        return "; ".join(self.violations[:5]) + (f"; and {more} more" if more > 0 else "")


def brief(value: object, width: int = 60) -> str:
    """A value as an error message quotes it."""
    text = repr(value.item() if hasattr(value, "item") and not getattr(value, "ndim", 1) else value)
    return text if len(text) <= width else text[: width - 3] + "..."


def choose(what: str, value: Any, valid: Iterable[str]) -> str:
    """Return `value` if it is one of `valid`, or raise an error that lists them."""
    names = list(valid)
    if isinstance(value, str) and value in names:
        return value
    close = difflib.get_close_matches(str(value)[:100], names, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    raise InputError(f"unknown {what} {brief(value)}{hint}; choose from: {', '.join(names)}")


def missing_extra(what: str, extra: str) -> InputError:
    return InputError(
        f"{what} needs the '{extra}' extra; in a clone of the project, run: pip install "
        f"'.[{extra}]'"
    )


def whole(what: str, value: Any, least: int, most: int | None = None) -> int:
    """Return `value` if it is a whole number in the range."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        number = int(value)
        if least <= number and (most is None or number <= most):
            return number
    span = f"of at least {least}" if most is None else f"from {least} to {most:,}"
    raise InputError(f"{what} must be a whole number {span}, not {brief(value)}")


def positive(what: str, value: Any) -> float:
    """Return `value` if it is a finite number above zero."""
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if real and 0 < value < float("inf"):
        return float(value)
    raise InputError(f"{what} must be a number above 0, not {brief(value)}")
