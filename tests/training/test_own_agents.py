import runpy
import shutil
from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pytest
import torch
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.callbacks import MaskableEvalCallback
from stable_baselines3 import DQN
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import VecMonitor, VecNormalize

import baselines
import sdenv
import training

FILE = Path(__file__).with_name("networks.py")
EXAMPLES = Path(__file__).parents[2] / "examples"
NETWORKS = runpy.run_path(str(FILE))
QUICK = {"sizes": (8,), "validation_sizes": (5,), "batch": 1000}
pytestmark = pytest.mark.usefixtures("cli")


def stepped(model, instance, see=lambda observation: observation):
    """The schedule that stable-baselines3's own `predict` gives."""
    env = sdenv.InsertionEnv(instances=[instance], max_orders=model.action_space.n)
    observation, _ = env.reset()
    for _ in range(instance.n_orders):
        masks = observation["mask"]
        action, _ = model.predict(see(observation), action_masks=masks, deterministic=True)
        observation, *_ = env.step(action)
    return env.schedule


@pytest.mark.parametrize("network", [None, "TwoLayers"])
def test_an_order_policy_trains_saves_and_is_a_method_at_any_size(network):
    envs = VecMonitor(training.InsertionVecEnv(8, n_orders=[5, 8]))
    own = {"network": NETWORKS.get(network)}
    model = MaskablePPO(training.OrderPolicy, envs, n_steps=16, policy_kwargs=own, seed=0)
    checks = MaskableEvalCallback(
        make_vec_env(lambda: sdenv.InsertionEnv(n_orders=8)), eval_freq=16
    )
    model.learn(128, checks)
    assert -2 < checks.last_mean_reward < -0.5 and model.ep_info_buffer
    model.save("model.zip")
    small, large = sdenv.generate(7), sdenv.generate(45)
    assert baselines.solve(small, model) == stepped(model, small)
    expected = baselines.solve(large, model)
    assert baselines.solve(large, MaskablePPO.load("model.zip")) == expected
    results = baselines.benchmark(
        large, [model, "model.zip"], "makespan", workers=2 if network else 1
    )
    assert list(results["value"]) == [expected.makespan] * 2
    assert baselines.solve(large, model, samples=30).makespan < expected.makespan


def test_other_models_are_padded_and_normalised():
    envs = VecNormalize(training.InsertionVecEnv(4, n_orders=9), norm_obs_keys=["orders", "global"])
    model = MaskablePPO("MultiInputPolicy", envs, n_steps=16, seed=0).learn(64)
    instance = sdenv.generate(7)
    assert baselines.solve(instance, model) == stepped(model, instance, envs.normalize_obs)
    assert baselines.solve(instance, DQN("MultiInputPolicy", envs, buffer_size=9)).complete
    with pytest.raises(sdenv.InputError, match="has 10 orders and this policy takes at most 9"):
        baselines.solve(sdenv.generate(10), model)


@pytest.mark.parametrize("algorithm", ["pomo", "ppo"])
def test_a_network_from_a_file_trains_resumes_and_solves(cli, algorithm):
    Path("net.py").write_text(FILE.read_text() + "\nopen('ran', 'w').close()")
    quick = f"--algorithm {algorithm} --sizes 6 --validation-sizes 5 --batch 500 --out run".split()
    own = "--network", "net.py:Awkward"
    assert cli("train", *quick, "--steps", 1, *own)[0] == 0
    assert "trained with the network Awkward" in cli("train", "--out", "run", "--resume")[2]
    more = 12_289 if algorithm == "ppo" else 500
    assert cli("train", "--out", "run", "--resume", "--steps", more, *own)[0] == 0
    assert len(torch.load("run/checkpoint.pt")["progress"]["history"]) > 1

    Path("ran").unlink()
    sdenv.write(instance := sdenv.generate(30), "a.json")
    assert "add --network FILE.py:Awkward" in cli("solve", "a.json", "--method", "run")[2]
    assert not Path("ran").exists()
    expected = baselines.solve(instance, baselines.load_policy("run", NETWORKS["Awkward"]))
    assert f"Makespan {expected.makespan:g}," in cli("solve", "a.json", "--method", "run", *own)[1]
    workers = 2 if algorithm == "pomo" else 1
    cli(
        "bench",
        "a.json",
        "--methods",
        "run",
        "--objective",
        "makespan",
        "--out",
        "b",
        "--workers",
        workers,
        *own,
    )
    assert baselines.load_results("b")["value"][0] == expected.makespan
    with pytest.raises(sdenv.InputError, match="weights do not fit"):
        baselines.load_policy("run", NETWORKS["TwoLayers"])


def test_a_network_of_ones_own_learns():
    settings = {**QUICK, "sizes": (10,), "validation_sizes": (10,), "batch": 4000}
    config = training.TrainConfig("pomo", "flowtime", steps=100_000, **settings)
    policy = training.train(config, "run", network=NETWORKS["TwoLayers"])
    results = baselines.benchmark(
        "standard", ["paper", policy], "flowtime", where={"n": 10}, workers=1
    )
    assert results.groupby("method")["gap"].mean().idxmin() == "policy"


@pytest.mark.parametrize(
    ("network", "message"),
    [
        ("WrongShape", r"in the shape \(3, 20\), and gave the shape \(3, 20, 1\)"),
        ("NotANumber", "NaN"),
        ("Flat", "with 7 orders: .* bound to one size"),
    ],
)
def test_a_bad_network_is_told_why(network, message):
    with pytest.raises(sdenv.InputError, match=message):
        training.train(training.TrainConfig(steps=1), "run", network=NETWORKS[network])
    assert not Path("run").exists()


@pytest.mark.parametrize("algorithm", ["pomo", "ppo"])
def test_a_distribution_of_ones_own(algorithm):
    seen = []

    def draw(rng):
        seen.append(sdenv.generate(int(rng.integers(3, 6)), seed=int(rng.integers(2**32))))
        return seen[-1]

    training.train(training.TrainConfig(algorithm, steps=1, **QUICK), "own", generator=draw)
    assert len(set(seen)) > 162 + 16
    config = training.TrainConfig(algorithm, steps=1, asymmetric=[False, True], families=2, **QUICK)
    assert "--asymmetric 0,1 --families 2" in training.train(config, "mix").training["command"]
    assert training.resume("mix").features == "lookahead"


@pytest.mark.parametrize(
    ("example", "budget"), [("sb3_recipe", 1), ("attention", 0.005), ("own_loop", 0.005)]
)
def test_the_examples_run(example, budget, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", [example, str(budget)])
    monkeypatch.setattr(
        "baselines.bench.run.open_pool", lambda *_: baselines.bench.pools.InProcessPool()
    )
    results = runpy.run_path(str(EXAMPLES / f"agents/{example}.py"), run_name="__main__")["results"]
    assert set(results["status"]) == {"ok"} and np.isfinite(results["gap"]).all()
    assert "best-of-7  14.4" in capsys.readouterr().out


def test_the_tutorial_runs_in_a_kernel_and_shows_pictures():
    notebook = nbformat.read(shutil.copy(EXAMPLES / "tutorial.ipynb", "."), as_version=4)
    for cell in notebook.cells:
        cell.source = cell.source.replace("300_000", "1")
    nbclient.NotebookClient(notebook, timeout=300).execute()
    shown = [out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", [])]
    assert sum("image/png" in data for data in shown) == 3
    assert "MaskablePPO" in shown[-2]["text/html"]
