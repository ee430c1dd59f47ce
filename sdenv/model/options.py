"""The objectives and insertions, by name."""

from typing import NamedTuple

from sdenv.errors import choose

PAPER_OBJECTIVES = ("makespan", "flowtime")
OBJECTIVES = (*PAPER_OBJECTIVES, "tardiness")
INSERTIONS = ("full", "append")


class Mode(NamedTuple):
    """What an insertion minimises and where it looks."""

    summed: bool  # Flowtime or tardiness.
    tardiness: bool
    append: bool
    # The search's tie-break: of equally good positions, the one that adds least machine time.
    thrifty: bool


def mode_of(objective: str, insertion: str = "full") -> Mode:
    return Mode(
        summed=choose("objective", objective, OBJECTIVES) != "makespan",
        tardiness=objective == "tardiness",
        append=choose("insertion", insertion, INSERTIONS) == "append",
        thrifty=False,
    )
