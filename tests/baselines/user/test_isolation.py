import os
import random
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import torch
from benching import bench, values

import sdenv

pytestmark = pytest.mark.usefixtures("my_instances")


@pytest.mark.filterwarnings("ignore:The given NumPy array")
def test_a_rule_that_writes_to_the_instance_changes_no_other():
    def vandal(instance):
        torch.as_tensor(instance.processing).mul_(-1)
        os.chdir("mine")
        return torch.arange(instance.n_orders)

    def own_spt(instance):
        return instance.processing.argsort(kind="stable")

    results = bench([vandal, "spt", own_spt])
    assert values(results, "spt") == values(results, "own_spt") == values(bench("spt"), "spt")
    assert values(results, "vandal") == values(bench("fifo"), "fifo")


def process_state():
    return {
        "streams": (sys.stdin, sys.stdout, sys.stderr),
        "folder": os.getcwd(),
        "path": list(sys.path),
        "finders": list(sys.meta_path),
        "environment": dict(os.environ),
        "warnings": (list(warnings.filters), warnings.showwarning),
        "numpy errors": np.geterr(),
        "seeds": (random.getstate(), np.random.get_state()[1].tolist()),
        "torch": (torch.get_rng_state().tolist(), torch.is_grad_enabled()),
    }


def meddle():
    np.seterr(all="raise")
    warnings.simplefilter("error")
    random.seed(1)
    np.random.seed(1)
    torch.manual_seed(1)
    torch.set_grad_enabled(False)
    os.environ["LEFT_BEHIND"] = "1"
    sys.path.append("left behind")
    sys.stdout = None
    os.chdir("/")


def test_in_the_calling_process_settings_are_restored():
    def meddler(instance):
        meddle()
        return range(8)

    def innocent(instance):
        return np.argsort(instance.processing / 0, kind="stable")

    bench("fifo")  # Imports all that a benchmark needs.
    before = process_state()
    with pytest.warns(UserWarning, match="divide by zero"):
        results = bench([meddler, innocent])
    assert set(results["status"]) == {"ok"}
    assert process_state() == before


def test_a_scripts_own_settings_hold_for_its_runs():
    Path("a.py").write_text(
        "import numpy as np\nnp.random.seed(5)\ndef f(i): return np.random.permutation(8)"
    )
    draws = np.random.RandomState(5)
    instances = [sdenv.read(f"mine/{seed}.json") for seed in range(3)]
    expected = [sdenv.construct(instance, draws.permutation(8)).makespan for instance in instances]
    assert values(bench("a.py:f"), "a.py:f") == expected


def test_overlapping_threads_leave_the_process_as_it_was():
    first_is_in = threading.Event()
    second_is_in = threading.Event()
    source = Path("mine/0.json").resolve()

    def early(instance):
        os.chdir("mine")
        first_is_in.set()
        assert second_is_in.wait(120)
        return range(8)

    def late(instance):
        second_is_in.set()
        first.result(120)
        return range(8)

    bench("fifo")
    before = process_state()
    with ThreadPoolExecutor() as threads:
        first = threads.submit(bench, early, source)
        assert first_is_in.wait(120)
        assert list(bench(late, source)["status"]) == ["ok"]
    assert list(first.result()["status"]) == ["ok"]
    assert process_state() == before
