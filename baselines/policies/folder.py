"""A trained policy on disk: `policy.json`, and the safetensors file that it names."""

import hashlib
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, overload

import numpy as np
import safetensors.numpy

from baselines.policies.agent import Agent
from baselines.policies.scorer_policy import LearnedPolicy, check_shapes
from baselines.user.agents import torch_agents
from sdenv.errors import InputError, brief, choose, positive
from sdenv.features import GLOBAL_FEATURES, ORDER_FEATURES
from sdenv.formats.documents import read_document
from sdenv.formats.text import naming, read_bytes
from sdenv.model.arrays import Array
from sdenv.model.options import OBJECTIVES, PAPER_OBJECTIVES, mode_of
from sdenv.support.files import PathLike, write_atomically, write_json

SHIPPED = Path(__file__).parent / "data"
_FAMILIES = "generalist", "shop", "delivering-shop"  # Each has a policy for every objective.
_SHIPPED_NAMES = (
    *PAPER_OBJECTIVES,
    *(f"{family}-{objective}" for family in _FAMILIES for objective in OBJECTIVES),
)
_ENVIRONMENT = "sdenv/Insertion-v0"
_SETTINGS = ("objective", "insertion", "features", "temperature", "training")


def save_policy(policy: Any, folder: Path) -> None:
    """A `LearnedPolicy`, or a user's network with the same attributes and a `network_record`."""
    # Weights are named by their hash and written first, so that replacing `policy.json` switches
    # from one whole policy to the next.
    data = safetensors.numpy.save(policy.weights)
    write_atomically(folder / _weights_name(data), data)

    about: dict[str, Any] = {"format": 1}
    if policy.features == "wide" or policy.objective == "tardiness":
        about["format"] = 2
    if hasattr(policy, "network_record"):
        about["format"] = 2
        about["network"] = policy.network_record
    if policy.features == "flow":
        about["format"] = 3
    about["weights"] = _weights_name(data)
    about |= {key: getattr(policy, key) for key in _SETTINGS}
    write_json(folder / "policy.json", about | _inputs(policy.features))
    for old in folder.glob("weights-*.safetensors"):
        if old.name != _weights_name(data):
            old.unlink()


def network_class(folder: Path) -> str | None:
    """The name of the user's class that the folder's weights belong to, if any."""
    return _read_about(folder / "policy.json").get("network", {}).get("class")


def _read_about(path: Path) -> dict[str, Any]:
    about = read_document(path, ["weights", *_SETTINGS, *_inputs("basic")], added=["network"])
    network = about.get("network", {"class": "", "matrices": False})
    kinds = (
        {key: type(value) for key, value in network.items()} if isinstance(network, dict) else {}
    )
    if kinds != {"class": str, "matrices": bool}:
        raise InputError(f"{path}: network is damaged: {brief(network)}")
    return about


@overload
def load_policy(source: PathLike, network: None = None) -> LearnedPolicy: ...
@overload
def load_policy(source: PathLike, network: Callable[[int, int], object] | str) -> Agent: ...
def load_policy(
    source: PathLike, network: Callable[[int, int], object] | str | None = None
) -> Agent:
    """Load a folder from `sdenv train`, or a shipped policy by its name.

    Those are `makespan` and `flowtime`, and `generalist-`, `shop-` or `delivering-shop-` with any
    of the three objectives.

    Nothing is unpickled or imported, so a folder from a stranger cannot run code. One that was
    trained with a network of your own needs that `network` again: a class, or `file.py:Class`.
    """
    if source in _SHIPPED_NAMES and Path(source, "policy.json").exists():
        warnings.warn(
            f"{source} is taken as the shipped policy; for the folder, write ./{source}",
            stacklevel=2,
        )
    folder = SHIPPED / source if source in _SHIPPED_NAMES else Path(source)
    path = folder / "policy.json"
    about = _read_about(path)
    with naming(path):
        mode_of(about["objective"], about["insertion"])
        positive("temperature", about["temperature"])
        for key, ours in _inputs(choose("features", about["features"], ORDER_FEATURES)).items():
            if about[key] != ours:
                raise InputError(
                    f"the policy was trained on other features: {_contrast(key, about[key], ours)}"
                )
        if not isinstance(about["weights"], str) or Path(about["weights"]).name != about["weights"]:
            raise InputError(f"weights must name a file beside it, not {brief(about['weights'])}")
        if (own := about.get("network")) and network is None:
            raise InputError(
                f"the weights are for the class {own['class']!r}, and a folder runs no code by "
                f"itself; add --network FILE.py:{own['class']}, or use "
                f"baselines.load_policy(folder, network={own['class']})"
            )
        if network is not None and not own:
            raise InputError("this policy is sdenv's own scorer, so it takes no network")
    settings = {key: about[key] for key in _SETTINGS}
    with naming(folder / about["weights"]):
        weights = _load_weights(folder / about["weights"])
        if own:
            agents = torch_agents("a network of your own")
            return agents.restore(network, weights, own["matrices"], settings)
        _check_scorer(weights, about["features"])
    return LearnedPolicy(weights, **settings)


def _inputs(features: str) -> dict[str, Any]:
    return {
        "environment": _ENVIRONMENT,
        "order_features": list(ORDER_FEATURES[features]),
        "global_features": list(GLOBAL_FEATURES[features]),
    }


def _contrast(key: str, theirs: Any, ours: Any) -> str:
    if isinstance(theirs, list) and isinstance(ours, list):
        for index, (their, our) in enumerate(zip([*theirs, None], [*ours, None], strict=False)):
            if their != our:
                return _contrast(f"{key}[{index}]", their, our)
    return f"{key} is {brief(theirs)} where sdenv has {brief(ours)}"


def _weights_name(data: bytes) -> str:
    return f"weights-{hashlib.sha256(data).hexdigest()[:16]}.safetensors"


def _load_weights(path: Path) -> dict[str, Array]:
    data = read_bytes(path)
    if _weights_name(data) != path.name:
        raise InputError("the file is damaged: its content does not match the hash in its name")
    try:
        return safetensors.numpy.load(data)
    except (safetensors.SafetensorError, KeyError) as error:
        raise InputError(f"the file is damaged: {error}") from None


def _check_scorer(weights: dict[str, Array], features: str) -> None:
    check_shapes(weights, features)
    for name, array in sorted(weights.items()):
        if array.dtype != np.float32 or not np.isfinite(array).all():
            raise InputError(f"{name} must hold finite float32 numbers")
