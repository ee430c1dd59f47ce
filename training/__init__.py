"""Ways to learn a policy. All but `TrainConfig` need the `train` extra."""

from typing import TYPE_CHECKING, Any

from sdenv.errors import missing_extra
from sdenv.support.lazy import attribute_loader
from training.config import TrainConfig

if TYPE_CHECKING:
    from training.loop import resume, train
    from training.order_policy import OrderPolicy
    from training.vec_env import InsertionVecEnv

__all__ = ["InsertionVecEnv", "OrderPolicy", "TrainConfig", "resume", "train"]

_load = attribute_loader(
    __name__, InsertionVecEnv="vec_env", OrderPolicy="order_policy", resume="loop", train="loop"
)


def __getattr__(name: str) -> Any:
    try:
        return _load(name)
    except ModuleNotFoundError as error:
        raise missing_extra(f"training (which imports {error.name})", "train") from None
