import os
import signal
from pathlib import Path

import pytest

import sdenv
from sdenv.cli import main


@pytest.fixture(scope="session", autouse=True)
def ctrl_c():
    """A shell starts a background job with Ctrl-C ignored, and some tests press it."""
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, usual)


@pytest.fixture
def tiny():
    """Three orders, small enough to check on paper."""
    return sdenv.Instance(
        processing=[4, 2, 3],
        setup=[[0, 1, 5], [2, 0, 1], [3, 4, 0]],
        travel=[[0, 5, 2, 4], [6, 0, 1, 3], [2, 2, 0, 7], [4, 3, 6, 0]],
        size=[2, 1, 2],
        capacity=3,
        name="tiny",
        order_names=["ash", "birch", "cedar"],
    )


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("SDENV_DATA", "unset"))
    if not folder.is_dir():
        pytest.skip("SDENV_DATA does not name the folder of outside data")
    return folder.resolve()


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs `sdenv` in an empty folder; gives its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        code = main([str(word) for word in words])
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def widen(tiny):
    """Makes `tiny` with further fields."""

    def make(**fields):
        given = tiny.processing, tiny.setup, tiny.travel, tiny.size, tiny.capacity
        return sdenv.Instance(*given, order_names=tiny.order_names, **fields)

    return make


@pytest.fixture
def my_instances(cli):
    """Writes three small instances into the folder `mine`."""
    for seed in range(3):
        sdenv.write(sdenv.generate(8, seed=seed), f"mine/{seed}.json")
