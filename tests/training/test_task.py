import runpy
from pathlib import Path

import pytest
import torch

import baselines
import sdenv
import training

FILE = Path(__file__).with_name("networks.py")
NETWORKS = runpy.run_path(str(FILE))
QUICK = {"sizes": (8,), "validation_sizes": (5,), "batch": 1000}
pytestmark = pytest.mark.usefixtures("cli")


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
