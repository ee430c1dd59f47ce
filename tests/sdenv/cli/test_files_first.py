"""A command's files are written even if nobody reads what it prints."""

import os
import sys
from pathlib import Path

import pytest

import baselines
import sdenv

REPORT = ["out/report.html", "out/tables.md", "out/tables.tex"]


@pytest.mark.parametrize(
    ("command", "files"),
    [
        ("solve a.json --method fifo --out kept.json --plot kept.svg", ["kept.json", "kept.svg"]),
        ("solve a.json --method fifo --json --out kept.csv", ["kept.csv"]),
        ("bench a.json --methods fifo --objective makespan --workers 1 --out out", REPORT),
        ("report out", REPORT),
        ("generate --out b.json", ["b.json"]),
    ],
)
def test_a_closed_pipe_loses_no_file(cli, monkeypatch, tiny, command, files):
    sdenv.write(tiny, "a.json")
    if command.startswith("report"):
        baselines.benchmark("a.json", "fifo", "makespan", out="out", workers=1)
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w", buffering=1) as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert cli(*command.split())[0] == 1
    assert all(Path(file).stat().st_size for file in files)


def test_the_plan_is_printed_if_its_file_cannot_be_written(cli, tiny):
    sdenv.write(tiny, "a.json")
    code, output, errors = cli("solve", "a.json", "--method", "fifo", "--out", "a.json/kept.json")
    assert code == 2
    assert "makespan by fifo" in output
    assert "Wrote" not in errors
