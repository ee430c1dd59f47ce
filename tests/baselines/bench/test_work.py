import numpy as np

import baselines
import sdenv

RISE = sdenv.ORDER_FEATURES["lookahead"].index("rise")


INSTANCES = [sdenv.generate(n, seed=seed) for seed in range(6) for n in (4, 9)]


def bench(method, **options):
    return baselines.benchmark(INSTANCES, method, "flowtime", workers=1, **options)


def by_rise(observation):
    return -observation["orders"][..., RISE]


def test_a_batched_policy_is_called_once_a_step_and_shares_its_time(monkeypatch):
    shapes = []
    monkeypatch.setattr("baselines.bench.work.working_clock", lambda: 6.0 * len(shapes))

    @baselines.policy(batched=True)
    def many(observation):
        shapes.append(observation["mask"].shape)
        return np.where(observation["mask"], by_rise(observation), -9).argmax(1)

    results = bench(many)
    assert shapes == [(6, 4)] * 4 + [(6, 9)] * 9
    assert list(results["seconds"]) == [4, 9] * 6
    assert list(results["value"]) == list(bench(baselines.policy(by_rise))["value"])
    assert results["value"][1] == baselines.solve(INSTANCES[1], many, "flowtime").flowtime


def test_in_a_batch_only_the_instance_to_blame_fails():
    doomed = sdenv.InsertionEnv(instances=INSTANCES[3:4], objective="flowtime").reset()[0]["global"]

    @baselines.policy(batched=True)
    def fussy(observation):
        assert not (observation["global"] == doomed).all(1).any()
        return by_rise(observation)

    assert np.flatnonzero(bench(fussy)["status"] != "ok").tolist() == [3]
