"""A training run, from top to bottom."""

import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import torch

import sdenv
from baselines.learned import LearnedPolicy
from baselines.policy_folder import load_policy, save_policy
from sdenv.errors import InputError, brief
from sdenv.instance import Instance
from sdenv.kernels.jit import working_clock
from sdenv.sources import gather
from sdenv.support.files import PathLike, exclusive
from sdenv.support.signals import stop_deferred
from training import record
from training.config import TrainConfig
from training.guest import borrowed
from training.pomo import Pomo
from training.ppo import Ppo
from training.record import Progress, Trainer
from training.validation import Validation

TRAINERS: dict[str, Callable[[TrainConfig, list[Instance], int], Trainer]] = {
    "ppo": Ppo,
    "pomo": Pomo,
}
_CHECKPOINTS = 10
_WARM_UP, _DECAY = 20, 0.7  # The learning rate rises for 20 updates and falls over the last 70%.
_TEMPERATURE = 0.75  # For best-of-K sampling; 0.5 to 1 measure alike on the validation suite.
_CHANGEABLE = ("minutes", "steps", "device", "threads")


def train(config: TrainConfig, out: PathLike, overwrite: bool = False) -> LearnedPolicy:
    """Train into the folder `out`, and return the policy that did best on validation."""
    instances = _prepare(config)
    with exclusive(Path(out)), borrowed(config.threads, config.seed):
        return _run(config, Path(out), instances, None, record.claim(Path(out), overwrite))


def resume(out: PathLike, **changes: Any) -> LearnedPolicy:
    """Go on from a run's last checkpoint. Only the budget, device and threads may change."""
    config = record.read_config(Path(out))
    if {"minutes", "steps"} & changes.keys():
        changes = {"minutes": None, "steps": None, **changes}
    changed = replace(config, **changes)
    for name, was in vars(config).items():
        if name not in _CHANGEABLE and getattr(changed, name) != was:
            raise InputError(
                f"{out} was trained with {name} {brief(was)}, not {brief(changes[name])}"
            )
    instances = _prepare(changed)
    with exclusive(Path(out)), borrowed(changed.threads, changed.seed):
        return _run(changed, Path(out), instances, record.read_checkpoint(Path(out)), [])


def _prepare(config: TrainConfig) -> list[Instance]:
    """All that can be refused, before the folder is touched."""
    try:
        torch.zeros(1, device=config.device).cpu()
    except (RuntimeError, AssertionError, ImportError) as error:
        raise InputError(
            f"device {config.device!r} is not usable: {str(error).splitlines()[0]}"
        ) from None
    if not config.instances:
        return []
    reading = {"first_setup": config.first_setup}
    instances = [source.load(reading) for source in gather(config.instances, {}, reading)]
    if single := [instance.name for instance in instances if instance.n_orders == 1]:
        raise InputError(f"{single[0]} has one order, so there is nothing to learn from it")
    return instances


def _run(
    config: TrainConfig,
    out: Path,
    instances: list[Instance],
    saved: dict[str, Any] | None,
    outdated: list[Path],
) -> LearnedPolicy:
    fingerprints = [instance.fingerprint for instance in instances]
    progress = Progress(**saved["progress"]) if saved else Progress(instances=fingerprints)
    if progress.instances != fingerprints:
        raise InputError(f"{out} was trained before {', '.join(config.instances)} changed")
    if _spent(config, progress) >= 1:
        _say("The budget is spent already; a larger --minutes or --steps extends the run.")
        return load_policy(out)
    began = working_clock() - progress.seconds
    trainer = TRAINERS[config.algorithm](config, instances, progress.steps)
    if saved:
        trainer.network.load_state_dict(saved["network"])
        trainer.optimizer.load_state_dict(saved["optimizer"])
    validation = Validation(config)
    _say(
        f"Validation gaps for {config.objective} are to the best of the seven rules on "
        "each instance."
    )

    with stop_deferred() as signals:
        while (spent := _spent(config, progress)) < 1:
            rate = (
                config.learning_rate
                * min(1, (progress.updates + 1) / _WARM_UP)
                * min(1, (1 - spent) / _DECAY)
            )
            progress.steps += trainer.update(progress.steps, rate)
            progress.updates += 1
            progress.seconds = working_clock() - began
            stopping = bool(signals)
            if stopping or int(_CHECKPOINTS * _spent(config, progress)) > int(_CHECKPOINTS * spent):
                _checkpoint(config, out, trainer, progress, validation)
                while outdated:
                    outdated.pop().unlink()
                record.write_curves(out, progress, validation, rate)
            if stopping:
                break
    return load_policy(out)


def _spent(config: TrainConfig, progress: Progress) -> float:
    """The share of the budget."""
    return (
        progress.steps / config.steps
        if config.steps
        else progress.seconds / 60 / (config.minutes or 1)
    )


def _checkpoint(
    config: TrainConfig, out: Path, trainer: Trainer, progress: Progress, validation: Validation
) -> None:
    policy = LearnedPolicy(
        trainer.scorer.weights(),
        config.objective,
        config.insertion,
        config.features,
        _TEMPERATURE,
        {},
    )
    gap = validation.gap(policy)
    is_best = all(gap < earlier for _, earlier in progress.history)
    if is_best:
        policy.training.update(
            command=config.command(),
            seed=config.seed,
            budget={"steps": config.steps} if config.steps else {"minutes": config.minutes},
            steps=progress.steps,
            minutes=round(progress.seconds / 60, 1),
            validation_gap=round(gap, 3),
            version=sdenv.__version__,
        )
        save_policy(policy, out)
    progress.history.append((progress.steps, gap))
    record.write_checkpoint(out, trainer, progress)
    record.write_config(out, config)
    _say(
        f"{min(1, _spent(config, progress)):4.0%} {progress.seconds / 60:5.1f} min "
        f"{progress.steps:>12,} steps   "
        f"policy {gap:+6.2f}%   best rule ({validation.best_rule}) {validation.best_rule_gap:+.2f}%"
        + "   saved"
        * is_best
    )


def _say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)
