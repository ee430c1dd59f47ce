"""What all pictures share."""

import io
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

import matplotlib
from matplotlib.figure import Figure

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# Okabe and Ito's colours for the colour-blind, less their yellow, then some of Paul Tol's.
PALETTE = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
    "#332288",
    "#882255",
    "#999933",
    "#44aa99",
)
IDLE = "#c9ced6"


def literal_text(draw: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Keep matplotlib from reading a name with $ signs as mathematics."""

    @wraps(draw)
    def wrapped(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with matplotlib.rc_context({"text.parse_math": False, "text.usetex": False}):
            return draw(*args, **kwargs)

    return wrapped


@literal_text
def encoded(figure: Figure, kind: str) -> bytes:
    data = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "sdenv"}):
        figure.savefig(
            data, format=kind, dpi=130, metadata={"Date": None} if kind == "svg" else None
        )
    return data.getvalue()


class Picture(Figure):
    """A figure that a notebook shows even if pyplot has never been loaded."""

    def _repr_png_(self) -> bytes:
        return encoded(self, "png")


def route_colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]
