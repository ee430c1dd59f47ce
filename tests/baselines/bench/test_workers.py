import importlib
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from benching import bench

import baselines
import sdenv

pytestmark = pytest.mark.usefixtures("my_instances")


@pytest.mark.parametrize("workers", [1, 2])
def test_what_a_rule_prints_stays_out_of_the_table(workers):
    Path("a.py").write_text("print('noise')\ndef f(i):\n print('noise'); return range(8)")
    command = f"-m sdenv bench mine --methods a.py:f --format latex --workers {workers}"
    done = subprocess.run([sys.executable, *command.split()], capture_output=True, text=True)
    assert done.stdout.startswith("\\begin{table}")
    assert "noise" not in done.stdout and "noise" in done.stderr


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_no_worker_outlives_the_run(ending):
    # This sum holds the GIL, as compiled code does.
    Path("a.py").write_text("def f(i):\n print('in', flush=True)\n return sum(range(10**15))")
    command = [
        sys.executable,
        *["-m", "sdenv", "bench", "mine", "--methods", "a.py:f", "--workers", "2"],
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert any(line.startswith("in") for line in process.stderr)
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(ending)
        assert "Traceback" not in process.communicate(timeout=60)[1]  # Ends when the workers do.
    assert children
    assert process.returncode == {signal.SIGTERM: 143, signal.SIGKILL: -9}[ending]


def meddler(instance):
    np.seterr(all="raise")
    sdenv.left_behind = True
    os.environ["LEFT_BEHIND"] = "1"
    return range(8)


def innocent(instance):
    assert not hasattr(sdenv, "left_behind") and "LEFT_BEHIND" not in os.environ
    assert np.geterr()["divide"] == "warn"
    return range(8)


@pytest.mark.parametrize("can_fork", [True, False])
def test_no_method_affects_the_next(can_fork, monkeypatch):
    monkeypatch.setattr("baselines.bench.workers.CAN_FORK", can_fork)
    results = bench([meddler, innocent, "fifo"], timeout=60)
    assert list(results["status"]) == ["ok"] * 9


def test_a_method_is_loaded_once_for_all_its_batches():
    Path("a.py").write_text("open('loads', 'a').write('.')\ndef f(i, rng): return range(8)")
    bench("a.py:f", timeout=60, seeds=20)
    assert Path("loads").read_text() == ".."  # Once in the calling process, and once in the worker.


def test_a_methods_process_ends_with_all_that_it_keeps():
    def rule(instance):
        helper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
        Path("about").write_text(f"{os.getpid()} {helper.pid} {np.random.randint(2**62)}")
        return range(8)

    def is_gone(pid):
        try:
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    draws = set()
    for _ in range(3):
        baselines.evaluate(rule, "mine/0.json", workers=1, timeout=60)
        own, helper, draw = map(int, Path("about").read_text().split())
        draws.add(draw)
        deadline = time.monotonic() + 120
        while not (is_gone(own) and is_gone(helper)):
            assert time.monotonic() < deadline
            time.sleep(0.01)
    assert len(draws) == 3


def test_a_slow_library_is_loaded_ahead_for_the_next_method():
    def first(instance):
        importlib.import_module("scipy.spatial")
        return range(8)

    def second(instance):
        assert "scipy.spatial" in sys.modules
        return range(8)

    assert set(bench([first, second], timeout=60)["status"]) == {"ok"}
