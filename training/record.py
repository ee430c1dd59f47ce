"""A run's folder: its config, its checkpoint, its logs and its learning curve."""

import io
import pickle
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any, Protocol

import torch
from matplotlib.figure import Figure
from torch.utils.tensorboard import SummaryWriter

from sdenv.errors import InputError
from sdenv.formats.documents import check_format, read_document
from sdenv.formats.text import naming, read_bytes
from sdenv.pictures.style import PALETTE, encoded
from sdenv.support.files import write_atomically, write_json
from training.config import ADDED, ADDED_IN_3, TrainConfig
from training.task import Task
from training.validation import Validation

_OWN_CODE = "network", "generator"
# What `torch.load` raises on a damaged file.
_DAMAGE = (
    RuntimeError,
    EOFError,
    OSError,
    ValueError,
    TypeError,
    LookupError,
    pickle.UnpicklingError,
)
_OURS = (
    "config.json",
    "checkpoint.pt",
    "policy.json",
    "weights-*.safetensors",
    "curve.png",
    "tensorboard/events.*",
)


class Trainer(Protocol):
    """What the training loop needs of an algorithm."""

    scorer: torch.nn.Module
    network: torch.nn.Module  # All that is learnt, the scorer included.
    optimizer: torch.optim.Optimizer

    def update(self, steps: int, learning_rate: float) -> int: ...


@dataclass
class Progress:
    """How far a run has come. It is saved with each checkpoint."""

    steps: int = 0
    updates: int = 0
    seconds: float = 0.0
    history: list[tuple[int, float]] = field(default_factory=list)  # Steps and validation gap.
    instances: list[str] = field(default_factory=list)  # Fingerprints of the user's own.


def claim(out: Path, overwrite: bool) -> list[Path]:
    """Check that a new run may use the folder, and return the old files that it won't replace."""
    old = [path for pattern in _OURS for path in out.glob(pattern)]
    if old and not overwrite:
        raise InputError(
            f"{out} already holds {old[0].name}; --resume goes on with that run, and "
            "--overwrite replaces it"
        )
    return [path for path in old if path.parent.name == "tensorboard"]


def write_config(out: Path, task: Task) -> None:
    settings = {**asdict(task.config), **task.own_code}
    settings = {
        key: value for key, value in settings.items() if key not in ADDED or value is not None
    }
    version = 1
    if settings.keys() & {*ADDED, *_OWN_CODE}:
        version = 2
    if settings.keys() & ADDED_IN_3 or task.features == "flow":
        version = 3
    write_json(out / "config.json", {"format": version, **settings})


def read_config(out: Path) -> tuple[TrainConfig, dict[str, str]]:
    """Return the config, and the names of the user's own code that the run had."""
    first = [option.name for option in fields(TrainConfig) if option.name not in ADDED]
    settings = read_document(out / "config.json", first, added=[*ADDED, *_OWN_CODE])
    own = {role: settings.pop(role) for role in _OWN_CODE if role in settings}
    with naming(out / "config.json"):
        return TrainConfig(**settings), own


def write_checkpoint(out: Path, trainer: Trainer, progress: Progress) -> None:
    data = io.BytesIO()
    state = {"network": trainer.network.state_dict(), "optimizer": trainer.optimizer.state_dict()}
    torch.save({"format": 1, "progress": asdict(progress), **state}, data)
    write_atomically(out / "checkpoint.pt", data.getvalue())


def read_checkpoint(out: Path) -> dict[str, Any] | None:
    """Return the last checkpoint, or None if the run has saved nothing yet."""
    path = out / "checkpoint.pt"
    if not path.exists():
        if (out / "policy.json").exists():
            raise InputError(
                f"{path} is missing; --overwrite would replace the policy with a new run's"
            )
        return None
    with naming(path):
        data = io.BytesIO(read_bytes(path))
        try:
            checkpoint = dict(torch.load(data, map_location="cpu", weights_only=True))
        except _DAMAGE:
            raise InputError(
                "the checkpoint is damaged; the policy beside it may still load"
            ) from None
        check_format(checkpoint.get("format"))
        if missing := {"progress", "network", "optimizer"} - checkpoint.keys():
            raise InputError(f"the checkpoint is damaged: it has no {min(missing)}")
    return checkpoint


def log_point(out: Path, progress: Progress, validation: Validation, learning_rate: float) -> None:
    """Log the latest validation for TensorBoard."""
    steps, gaps = zip(*progress.history, strict=True)
    with SummaryWriter(str(out / "tensorboard")) as board:
        board.add_scalar("train/learning_rate", learning_rate, steps[-1])
        board.add_scalar("validation/gap", gaps[-1], steps[-1])
        board.add_scalar("validation/best_rule_gap", validation.best_rule_gap, steps[-1])


def draw_curve(out: Path, progress: Progress, validation: Validation) -> None:
    steps, gaps = zip(*progress.history, strict=True)
    figure = Figure((7, 4), layout="constrained")
    axes = figure.subplots()
    axes.plot(
        [count / 1e6 for count in steps],
        gaps,
        "o-",
        color=PALETTE[0],
        markersize=4,
        label="policy, one pass",
    )
    axes.axhline(
        validation.best_rule_gap,
        color=PALETTE[1],
        label=f"best single rule ({validation.best_rule})",
    )
    axes.axhline(0, color="#888", linestyle=":", label="best of the seven on each instance")
    axes.set(xlabel="environment steps (millions)", ylabel="validation gap (%)", xlim=(0, None))
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize=8.5)
    write_atomically(out / "curve.png", encoded(figure, "png"))
