import runpy
import shutil
from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pytest

import baselines

EXAMPLES = Path(__file__).parents[1] / "examples"
pytestmark = pytest.mark.usefixtures("cli")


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
