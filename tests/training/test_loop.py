import json
import random
import signal

import numpy as np
import pytest
import torch
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import baselines
import sdenv
import training
from training.pomo import Pomo

QUICK = {"sizes": (10,), "validation_sizes": (10,), "batch": 4000}


def config(**changes):
    return training.TrainConfig(**{"algorithm": "pomo", "steps": 4000, **QUICK, **changes})


def final_weights(folder):
    return torch.cat(
        [w.flatten() for w in torch.load(folder / "checkpoint.pt")["network"].values()]
    )


@pytest.mark.parametrize(("algorithm", "steps"), [("pomo", 150_000), ("ppo", 150_000)])
def test_it_learns_to_beat_every_rule(tmp_path, algorithm, steps):
    training.train(config(algorithm=algorithm, steps=steps, objective="flowtime"), tmp_path)
    results = baselines.benchmark(
        "standard", ["paper", tmp_path], "flowtime", where={"n": 10}, workers=1
    )
    assert results.groupby("method")["gap"].mean().idxmin() == str(tmp_path)
    logged = EventAccumulator(str(tmp_path / "tensorboard")).Reload().Scalars("validation/gap")
    about = json.loads((tmp_path / "policy.json").read_text())["training"]
    assert about["validation_gap"] == pytest.approx(min(point.value for point in logged), abs=1e-3)
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_stopped_run_resumes_to_the_same_weights(tmp_path, monkeypatch, ending):
    training.train(config(), tmp_path / "whole")
    update = Pomo.update

    def interrupted(self, steps, rate):
        if steps > 1000:
            signal.raise_signal(ending)
        return update(self, steps, rate)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Pomo, "update", interrupted)
        training.train(config(), tmp_path / "parts")
    assert baselines.load_policy(tmp_path / "parts").training["steps"] < 4000
    with pytest.raises(sdenv.InputError, match="seed 0, not 1"):
        training.resume(tmp_path / "parts", seed=1)
    training.resume(tmp_path / "parts")
    assert torch.equal(final_weights(tmp_path / "whole"), final_weights(tmp_path / "parts"))


def test_ppo_repeats_by_seed_and_can_be_extended(tmp_path):
    for name in "ab":
        training.train(config(algorithm="ppo", steps=1), tmp_path / name)
    assert torch.equal(final_weights(tmp_path / "a"), final_weights(tmp_path / "b"))
    training.resume(tmp_path / "b", steps=20_000)
    assert torch.load(tmp_path / "b/checkpoint.pt")["progress"]["updates"] == 2


def test_own_instances_and_no_overwriting_unasked(cli, tmp_path):
    cli("generate", "--n", "4,6", "--out", "mine")
    command = [
        "train",
        "--algorithm",
        "pomo",
        "--steps",
        "1",
        "--validation-sizes",
        "5",
        "--instances",
        "mine",
        "--out",
        "run",
    ]
    assert cli(*command)[0] == 0
    assert "--instances mine" in baselines.load_policy("run").training["command"]
    (tmp_path / "run/notes.txt").write_text("mine")
    assert "--overwrite replaces it" in cli(*command)[2]
    assert "device 'abacus' is not usable" in cli(*command, "--overwrite", "--device", "abacus")[2]
    assert baselines.load_policy("run").training["seed"] == 0
    assert cli(*command, "--overwrite", "--seed", 5)[0] == 0
    assert baselines.load_policy("run").training["seed"] == 5
    assert (tmp_path / "run/notes.txt").exists()

    resume = "train", "--out", "run", "--resume", "--steps", 5000
    cli("generate", "--n", "5", "--out", "mine")
    assert "before mine changed" in cli(*resume)[2]
    (tmp_path / "run/checkpoint.pt").unlink()
    assert "checkpoint.pt is missing" in cli(*resume)[2]


def test_a_refused_run_overwrites_nothing(tmp_path):
    def files():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    training.train(config(steps=1), tmp_path)
    before = files()
    with pytest.raises(sdenv.InputError, match="limit of 4 GB"):
        training.train(config(algorithm="ppo", sizes=(1500,)), tmp_path, overwrite=True)
    assert files() == before


def test_the_callers_process_is_left_as_it_was(tmp_path):
    def state():
        seeds = torch.get_rng_state().tolist(), np.random.get_state()[1].tolist(), random.getstate()
        return seeds, torch.get_num_threads(), signal.getsignal(signal.SIGTERM)

    before = state()
    training.train(config(algorithm="ppo", steps=1, threads=before[1] + 1), tmp_path)
    assert state() == before


@pytest.mark.parametrize("algorithm", ["pomo", "ppo"])
def test_both_trainers_work_on_it(tmp_path, algorithm):
    quick = {"steps": 1, "sizes": (6,), "validation_sizes": (5,), "batch": 500}
    config = training.TrainConfig(algorithm, "tardiness", machines=(1, 2), vehicles=2, **quick)
    policy = training.train(config, tmp_path)
    assert policy.features == training.resume(tmp_path).features == "wide"
    assert baselines.solve(sdenv.suite("wide")[40], tmp_path, "tardiness").complete
