"""Episodes side by side: what the two environments, the policies and the trainers share."""

from sdenv.episodes.owner import Episodes, Observation
from sdenv.episodes.restarts import RESET_OPTIONS, stream_of

__all__ = ["RESET_OPTIONS", "Episodes", "Observation", "stream_of"]
