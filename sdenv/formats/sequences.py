"""A bare sequence of orders, as programs for the flow shop print one."""

import re
import warnings

from sdenv.errors import InputError
from sdenv.formats.text import numbered_lines
from sdenv.instance import Instance
from sdenv.schedule import Schedule

_BARE = re.compile(r"\s*[\[(]?[0-9\s,;]+[\])]?\s*")


def looks_like(text: str) -> bool:
    return _BARE.fullmatch(_without_comments(text)) is not None


def parse(text: str, instance: Instance) -> Schedule:
    """Read order numbers that count from 0 or from 1, or numerals that are the orders' names."""
    if instance.delivers:
        raise InputError("this is a bare sequence, and an instance with delivery needs routes too")
    words = re.findall(r"[0-9]{1,18}", _without_comments(text))
    names = instance.order_names
    if names and set(words) <= set(names):
        return Schedule(instance, map(names.index, words))
    orders = [int(word) for word in words]
    if sorted(orders) == list(range(1, instance.n_orders + 1)):
        warnings.warn("the sequence counts orders from 1; sdenv counts them from 0", stacklevel=1)
        orders = [order - 1 for order in orders]
    return Schedule(instance, orders)


def _without_comments(text: str) -> str:
    return " ".join(line for _, line in numbered_lines(text) if not line.startswith("#"))
