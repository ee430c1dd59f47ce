import dataclasses
import json
import shutil

import numpy as np
import pytest

import baselines
import sdenv
from baselines.policies.folder import SHIPPED

OBJECTIVES = ["makespan", "flowtime"]


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("n", [40, 200])
def test_it_beats_every_rule_in_mean(objective, n):
    instances = [
        sdenv.generate(n, s, 10, g, 10, seed=s + g) for s in (10, 100) for g in (1, 10, 30)
    ]
    results = baselines.benchmark(instances, "paper,learned", objective, workers=1, progress=False)
    assert results.groupby("method")["gap"].mean().idxmin() == "learned"
    assert sum(path.stat().st_size for path in (SHIPPED / objective).iterdir()) < 1e6


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_time_unit_does_not_matter(objective):
    base = sdenv.generate(30)
    scaled = sdenv.Instance(
        60 * base.processing, 60 * base.setup, 60 * base.travel, base.size, base.capacity
    )
    assert (
        len({tuple(baselines.solve(i, "learned", objective).sequence) for i in (base, scaled)}) == 1
    )


def test_stepping_a_padded_environment_gives_the_same_schedule():
    policy, env = baselines.load_policy("makespan"), sdenv.InsertionEnv(n_orders=12, max_orders=20)
    observation, _ = env.reset(seed=0)
    for _ in range(12):
        observation, *_ = env.step(policy(observation))
    assert env.schedule == baselines.solve(env.instance, "learned")


def test_a_row_that_has_just_ended_gets_an_action():
    policy, envs = baselines.load_policy("makespan"), sdenv.InsertionVectorEnv(1, n_orders=2)
    observation, _ = envs.reset(seed=0)
    for step in range(6):
        action = policy({key: rows[0] for key, rows in observation.items()})
        observation, _, ended, _, info = envs.step([action])
        assert (ended[0], info["invalid_action"][0]) == (step % 3 == 1, False)


def test_samples_include_the_greedy_pass():
    instances = [sdenv.generate(15, seed=seed) for seed in range(12)]
    one, two, many = (
        np.array([baselines.solve(i, "learned", samples=count).makespan for i in instances])
        for count in (1, 2, 32)
    )
    assert (two <= one).all()
    assert many.sum() < one.sum()


def test_the_other_objective_gets_a_warning(tiny):
    with pytest.warns(UserWarning, match="trained for makespan is used for flowtime"):
        baselines.solve(tiny, SHIPPED / "makespan", "flowtime")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": 9}, "format is 9"),
        ({"order_features": ["size"]}, r"other features: order_features\[0\] is 'size'"),
        ({"weights": "../x"}, "a file beside it"),
        ({"weights": "gone"}, "gone: cannot be read"),
        ({"objective": None}, "unknown objective"),
        ({}, "does not match the hash"),
    ],
)
def test_a_damaged_folder(tmp_path, changes, message):
    folder = shutil.copytree(SHIPPED / "makespan", tmp_path / "policy")
    about = json.loads((folder / "policy.json").read_text())
    (folder / "policy.json").write_text(json.dumps(about | changes))
    (folder / about["weights"]).write_bytes((folder / about["weights"]).read_bytes()[:-4] + b"oops")
    with pytest.raises(sdenv.InputError, match=message):
        baselines.load_policy(folder)


def test_instances_of_several_sizes_are_each_solved_as_when_alone():
    policy = baselines.load_policy("makespan")
    instances = [sdenv.generate(n, seed=seed) for seed, n in enumerate([40, 5, 40, 1])]
    assert policy.solve_all(instances, "makespan", "full") == list(map(policy.solve, instances))


def test_choices_and_digest_follow_changed_weights():
    policy = baselines.load_policy("makespan")
    instance = sdenv.generate(30, seed=1)
    first = policy.solve(instance), policy.digest
    policy.weights["score"] = -policy.weights["score"]
    twin = dataclasses.replace(policy)
    assert (policy.solve(instance), policy.digest) == (twin.solve(instance), twin.digest)
    assert policy.solve(instance) != first[0]
    policy.weights["score"] *= -1
    assert (policy.solve(instance), policy.digest) == first


def test_unfit_weights_are_refused_before_the_kernel_reads_them(tiny):
    policy = baselines.load_policy("makespan")
    policy.weights["score"] = np.full_like(policy.weights["score"], np.nan)
    with pytest.raises(sdenv.InputError, match="order 0 is NaN"):
        policy.solve(tiny)
    policy.weights["hidden"] = np.zeros((9999, 3), np.float32)
    with pytest.raises(sdenv.InputError, match=r"hidden has shape \(9999, 3\)"):
        policy.solve(tiny)
