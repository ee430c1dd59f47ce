"""The objectives and insertions, by name."""

from sdenv.errors import choose
from sdenv.kernels.state import Mode

OBJECTIVES = ("makespan", "flowtime")
INSERTIONS = ("full", "append")


def mode_of(objective: str, insertion: str = "full") -> Mode:
    return Mode(
        flowtime=choose("objective", objective, OBJECTIVES) == "flowtime",
        append=choose("insertion", insertion, INSERTIONS) == "append",
        thrifty=False,
    )
