import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

import baselines
import sdenv
from baselines.policies.folder import SHIPPED

STABLE = ["instance", "objective", "method", "seed", "value", "status"]


GATED_RULE = """
import os, pathlib, time

def gated(instance, rng):
    while not pathlib.Path("HERE/open").exists():
        pathlib.Path(f"HERE/waiting-{os.getpid()}").touch()
        time.sleep(0.02)
    return rng.permutation(instance.n_orders)
"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed in range(6):
        sdenv.write(sdenv.generate(6 + seed % 2, seed=seed), f"mine/{seed}.json")


def bench(methods="fifo,random", **options):
    return baselines.benchmark("mine", methods, **{"workers": 1, "progress": False, **options})


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_cluster_that_loses_a_worker_gives_the_local_results(tmp_path, monkeypatch, capsys):
    import distributed

    shutil.copytree(SHIPPED / "makespan", "agent")
    Path("gate.py").write_text(GATED_RULE.replace("HERE", str(tmp_path)))
    methods, options = "gate.py:gated,agent", {"seeds": 5, "objective": "makespan"}
    (tmp_path / "elsewhere").mkdir()
    with (
        distributed.LocalCluster(
            n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        distributed.Client(cluster) as client,
        ThreadPoolExecutor() as threads,
    ):
        start = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        start += ["--no-nanny", "--no-dashboard", "--nthreads", "1", "--host", "127.0.0.1"]
        workers = [subprocess.Popen(start, cwd="elsewhere") for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=120)
            run = threads.submit(
                bench,
                methods,
                **options,
                workers=None,
                cluster=cluster.scheduler_address,
                out="out",
            )
            wait_for(lambda: run.done() or len(list(Path().glob("waiting-*"))) == 2)
            workers[0].kill()
            Path("open").touch()
            local = bench(methods, **options)
            pd.testing.assert_frame_equal(run.result(120)[STABLE], local[STABLE])

            Path("open").unlink()
            remote = {"workers": None, "cluster": cluster.scheduler_address, "where": {"n": 6}}
            limited = bench("gate.py:gated,fifo", objective="makespan", timeout=1, **remote)
            assert list(limited["status"]) == ["timeout", "ok"] * 3
            for path in Path().glob("waiting-*"):
                path.unlink()
            options |= {"workers": None, "cluster": cluster.scheduler_address}
            monkeypatch.setattr("baselines.bench.dispatch._PATIENCE", 0.01)
            run = threads.submit(bench, methods, progress=True, **options)
            wait_for(lambda: run.done() or "s: gate.py:gated on" in capsys.readouterr().err)
            client.close()
            cluster.close()
            with pytest.raises(sdenv.InputError, match="is gone; start it again"):
                run.result(120)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
