import json
import random
import signal

import gymnasium
import numpy as np
import pytest
import torch
from stable_baselines3.common.env_checker import check_env
from stable_baselines3.common.vec_env import DummyVecEnv, SubprocVecEnv
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import baselines
import sdenv
import training
from sdenv.features import column_counts
from training.network import Scorer, typical_features
from training.outside import as_tensors
from training.pomo import Pomo

QUICK = {"sizes": (10,), "validation_sizes": (10,), "batch": 4000}


def config(**changes):
    return training.TrainConfig(**{"algorithm": "pomo", "steps": 4000, **QUICK, **changes})


def final_weights(folder):
    return torch.cat(
        [w.flatten() for w in torch.load(folder / "checkpoint.pt")["network"].values()]
    )


@pytest.mark.filterwarnings(
    "error", "ignore:action .* is masked", "ignore:.*observation orders has an unconventional shape"
)
def test_stable_baselines_checker():
    check_env(gymnasium.make("sdenv/Insertion-v0"))


@pytest.mark.filterwarnings("ignore:.*fork")
def test_the_vec_env_equals_subprocesses_of_single_ones():
    gymnasium.make_vec("sdenv/Insertion-v0", num_envs=256, threads=2).reset()
    ours = training.InsertionVecEnv(2, n_orders=[3, 5])
    theirs = SubprocVecEnv([lambda: sdenv.InsertionEnv(n_orders=[3, 5])] * 2, "fork")
    for env in ours, theirs:
        env.seed(4)
    np.testing.assert_equal(ours.reset(), dict(theirs.reset()))
    for _ in range(20):
        np.testing.assert_equal(
            masks := ours.env_method("action_masks"), theirs.env_method("action_masks")
        )
        (seen, paid, ended, infos), expected = (
            env.step(np.argmax(masks, 1)) for env in (ours, theirs)
        )
        np.testing.assert_equal([seen, ended], [dict(expected[0]), expected[2]])
        np.testing.assert_allclose(paid, expected[1], rtol=1e-6)
        np.testing.assert_equal(
            [{"TimeLimit.truncated": False} | info for info in infos], list(expected[3])
        )
    theirs.close()


def test_compiled_inference_equals_both_torch_paths():
    torch.manual_seed(0)
    scorer = Scorer(46, 19, 16).standardised(*typical_features())
    policy = baselines.LearnedPolicy(scorer.weights(), "makespan", "full", "lookahead", 1.0, {})
    for sizes in 9, [4, 9]:
        observation, _ = gymnasium.make_vec("sdenv/Insertion-v0", 5, n_orders=sizes).reset(seed=0)
        expected = policy.respond(observation)
        assert expected.std() > 1e-3
        found = scorer(as_tensors(observation, "cpu")).detach()
        np.testing.assert_allclose(found, expected, atol=1e-6)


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


def test_the_vec_env_answers_as_dummy_vec_env(tiny):
    options = {"instances": [tiny], "render_mode": "rgb_array", "final_schedule": True}
    ours = training.InsertionVecEnv(2, **options)
    theirs = DummyVecEnv([lambda: sdenv.InsertionEnv(**options)] * 2)
    for env in ours, theirs:
        env.set_options({"instances": tiny})
        with pytest.raises(sdenv.InputError, match="reset option 'instances'"):
            env.reset()
        env.set_options({})
        env.reset()
        infos = [env.step(np.array([order, order]))[3] for order in (0, 1, 2, 0)]
        assert infos[2][1]["schedule"] == sdenv.construct(tiny, range(3))
    np.testing.assert_equal(ours.reset_infos, theirs.reset_infos)
    np.testing.assert_equal(ours.render(), theirs.render())
    for name in "instance", "objective", "schedule", "action_space":
        assert ours.get_attr(name) == theirs.get_attr(name)


def test_a_run_can_start_from_a_narrower_policy():
    old, scorer = baselines.load_policy("makespan"), Scorer(*column_counts("wide"), 64)
    scorer.standardised(*typical_features(features="wide")).inherit(old.weights)
    observation, _ = sdenv.InsertionVectorEnv(3, features="wide").reset(seed=0)
    found = scorer(as_tensors(observation, "cpu")).detach()
    np.testing.assert_allclose(found, old.respond(observation), atol=1e-3)
