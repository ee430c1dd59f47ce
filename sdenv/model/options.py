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


_MODES = {
    (objective, insertion): Mode(
        summed=objective != "makespan",
        tardiness=objective == "tardiness",
        append=insertion == "append",
        thrifty=False,
    )
    for objective in OBJECTIVES
    for insertion in INSERTIONS
}


def mode_of(objective: str, insertion: str = "full") -> Mode:
    return _MODES[
        choose("objective", objective, OBJECTIVES), choose("insertion", insertion, INSERTIONS)
    ]
