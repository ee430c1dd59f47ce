"""A training run, from top to bottom."""

import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import sdenv
from baselines.policies.folder import load_policy, save_policy
from baselines.policies.scorer_policy import LearnedPolicy
from sdenv.errors import InputError, brief
from sdenv.kernels.jit import working_clock
from sdenv.support.files import PathLike, exclusive
from sdenv.support.signals import stop_deferred
from training import record
from training.agents import NetworkPolicy, load_weights
from training.config import TrainConfig
from training.guest import borrowed
from training.network import Scorer
from training.pomo import Pomo
from training.ppo import Ppo
from training.record import Progress, Trainer
from training.task import Task
from training.validation import Validation

TRAINERS: dict[str, Callable[[Task, int], Trainer]] = {"ppo": Ppo, "pomo": Pomo}
_CHECKPOINTS = 10
_WARM_UP, _DECAY = 20, 0.7  # The learning rate rises for 20 updates and falls over the last 70%.
_TEMPERATURE = 0.75  # For best-of-K sampling; 0.5 to 1 measure alike on the validation suite.
_CHANGEABLE = ("minutes", "steps", "device", "threads")


def train(
    config: TrainConfig,
    out: PathLike,
    overwrite: bool = False,
    *,
    network: Any = None,
    generator: Any = None,
) -> Any:
    """Train into the folder `out`, and return the policy that did best on validation.

    Args:
        config: The trainer, the objective, the budget and the rest.
        out: The run's folder.
        overwrite: Replace a run that is there.
        network: A `torch.nn.Module` class of yours, or `file.py:Class`, in place of our scorer.
        generator: A function from a NumPy generator to an instance, or `file.py:function`.
    """
    with borrowed(config.threads, config.seed):
        task = Task(config, network, generator)
        with exclusive(Path(out)):
            return _run(task, Path(out), None, record.claim(Path(out), overwrite))


def resume(out: PathLike, *, network: Any = None, generator: Any = None, **changes: Any) -> Any:
    """Go on from a run's last checkpoint. Only the budget, device and threads may change.

    A run that had a `network` or a `generator` must be given it again.
    """
    config, own_code = record.read_config(Path(out))
    if {"minutes", "steps"} & changes.keys():
        changes = {"minutes": None, "steps": None, **changes}
    changed = replace(config, **changes)
    for name, was in vars(config).items():
        if name not in _CHANGEABLE and getattr(changed, name) != was:
            raise InputError(
                f"{out} was trained with {name} {brief(was)}, not {brief(changes[name])}"
            )
    with borrowed(changed.threads, changed.seed):
        task = Task(changed, network, generator)
        for role in sorted({*own_code, *task.own_code}):
            if own_code.get(role) != task.own_code.get(role):
                had = f"the {role} {own_code[role]}" if role in own_code else f"no {role} of yours"
                raise InputError(f"{out} was trained with {had}; give the same (--{role}, {role}=)")
        with exclusive(Path(out)):
            return _run(task, Path(out), record.read_checkpoint(Path(out)), [])


def _run(task: Task, out: Path, saved: dict[str, Any] | None, outdated: list[Path]) -> Any:
    config, fingerprints = task.config, [instance.fingerprint for instance in task.instances]
    progress = Progress(**saved["progress"]) if saved else Progress(instances=fingerprints)
    if progress.instances != fingerprints:
        raise InputError(f"{out} was trained before {', '.join(config.instances)} changed")
    if _spent(config, progress) >= 1:
        _say("The budget is spent already; a larger --minutes or --steps extends the run.")
        return load_policy(out, task.network)
    began = working_clock() - progress.seconds
    trainer = TRAINERS[config.algorithm](task, progress.steps)
    if saved:
        load_weights(trainer.network, saved["network"])
        trainer.optimizer.load_state_dict(saved["optimizer"])
    validation = Validation(task)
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
                _checkpoint(task, out, trainer, progress, validation)
                while outdated:
                    outdated.pop().unlink()
                record.write_curves(out, progress, validation, rate)
            if stopping:
                break
    return load_policy(out, task.network)


def _spent(config: TrainConfig, progress: Progress) -> float:
    """The share of the budget."""
    return (
        progress.steps / config.steps
        if config.steps
        else progress.seconds / 60 / (config.minutes or 1)
    )


def _policy_of(task: Task, scorer: Any) -> LearnedPolicy | NetworkPolicy:
    goal = task.config.objective, task.config.insertion
    if task.network is None and isinstance(scorer, Scorer):
        return LearnedPolicy(scorer.weights(), *goal, task.features, _TEMPERATURE, {})
    return NetworkPolicy(scorer, task.matrices, task.features, *goal, _TEMPERATURE, {}, task.named)


def _checkpoint(
    task: Task, out: Path, trainer: Trainer, progress: Progress, validation: Validation
) -> None:
    config, policy = task.config, _policy_of(task, trainer.scorer)
    gap = validation.gap(policy)
    is_best = all(gap < earlier for _, earlier in progress.history)
    if is_best:
        policy.training.update(
            command=task.command(),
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
    record.write_config(out, task)
    _say(
        f"{min(1, _spent(config, progress)):4.0%} {progress.seconds / 60:5.1f} min "
        f"{progress.steps:>12,} steps   "
        f"policy {gap:+6.2f}%   best rule ({validation.best_rule}) {validation.best_rule_gap:+.2f}%"
        + "   saved"
        * is_best
    )


def _say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)
