"""Best-known values that others have published. They come without schedules."""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from sdenv.model.options import PAPER_OBJECTIVES


def source() -> str:
    """Say whose values they are."""
    return str(_document()["source"])


def values_of(fingerprint: str) -> Mapping[str, float]:
    """Return an instance's published values by objective. Most instances have none."""
    entry = _document()["instances"].get(fingerprint, {})
    return {name: float(entry[name]) for name in PAPER_OBJECTIVES if name in entry}


@cache
def _document() -> Any:
    return json.loads(Path(__file__).with_name("published.json").read_text("utf-8"))
