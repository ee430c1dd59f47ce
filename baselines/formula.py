"""The eighth rule. `examples/find_formula.py` found it, and `docs/rules.md` says why it works."""

from typing import Any

from baselines.kinds import scoring

TERMS = {
    "makespan": {"plant_offset": 1, "rise": -1},
    "flowtime": {"plant_offset": 1, "rise": -1},
    "tardiness": {"plant_offset": 1, "rise": -1},
}


@scoring
def formula(order: Any, objective: str) -> Any:
    """Next, the order with the highest weighted sum of a few features."""
    return sum(weight * getattr(order, name) for name, weight in TERMS[objective].items())
