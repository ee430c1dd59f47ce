"""The objectives and insertions, by name."""

from sdenv.errors import choose
from sdenv.kernels.state import Mode

PAPER_OBJECTIVES = ("makespan", "flowtime")
OBJECTIVES = (*PAPER_OBJECTIVES, "tardiness")
INSERTIONS = ("full", "append")


def mode_of(objective: str, insertion: str = "full") -> Mode:
    return Mode(
        summed=choose("objective", objective, OBJECTIVES) != "makespan",
        tardiness=objective == "tardiness",
        append=choose("insertion", insertion, INSERTIONS) == "append",
        thrifty=False,
    )
