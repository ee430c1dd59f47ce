"""The README's and the manual's examples run, and their links lead somewhere."""

import re
import runpy
import shlex
import shutil
from functools import partial
from pathlib import Path

import pytest
import torch

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"^```(python|bash)\n(.*?)^```", re.M | re.S
)  # `sh` and `py` blocks are not run.


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.name
)
def test_examples(page, cli, request):
    request.addfinalizer(partial(torch.set_num_threads, torch.get_num_threads()))  # A page sets it.
    shutil.copytree(ROOT / "examples", "examples")
    names = {"__name__": "__main__"}
    for language, code in BLOCK.findall(page.read_text()):
        if language == "bash":
            for line in code.replace("\\\n", " ").replace("1000000", "1").splitlines():
                program, *words = shlex.split(line, comments=True)
                assert (program, cli(*words)[0]) == ("sdenv", 0), line
        elif file := re.match(r"# (\w+\.py)\n", code):
            Path(file[1]).write_text(code)
        else:
            exec(re.sub("1_000_000|100_000", "1", code), names)  # Training is cut short.


def test_links():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / (file or page.name)
            assert target.exists(), (page.name, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], (
                    page.name,
                    anchor,
                )


def test_the_picture_of_one_step_is_the_one_that_the_page_describes(cli, monkeypatch):
    monkeypatch.setattr("sys.argv", ["draw_one_step.py"])
    names = runpy.run_path(str(ROOT / "examples/draw_one_step.py"))
    assert Path("one-step.png").stat().st_size
    assert (names["before"].makespan, names["after"].makespan) == (38, 44)
    assert (names["after"].sequence, names["after"].routes) == ([2, 0, 3, 1], [[2], [3, 0], [1]])
    assert names["reward"] == pytest.approx(-6 / 42.5)
