import json
from pathlib import Path

import numpy as np
import pytest
from samples import WIDE_FIELDS, WIDE_PLAN
from slow import awkward_wide

import baselines
import sdenv


@pytest.mark.parametrize("name", ["plan.json", "plan.csv"])
def test_round_trip_with_awkward_names(tmp_path, name):
    names = ["=1+1", "'x", 'a,"b"', "é"]
    instance = sdenv.Instance(
        [0.1] * 4, np.ones((4, 4)), np.ones((5, 5)), [1] * 4, 2, order_names=names
    )
    schedule = sdenv.Schedule(instance, [2, 0, 3, 1], [[3, 2], [1], [0]])
    sdenv.write_schedule(schedule, tmp_path / name)
    assert sdenv.read_schedule(tmp_path / name, instance) == schedule
    assert "\n=" not in (tmp_path / name).read_text()


def test_names_decide_over_numbers(tmp_path, tiny):
    plan = {
        "order_names": ["cedar", "ash", "birch"],
        "sequence": [0, 1, 2],
        "routes": [["Ash", 2], [0]],
    }
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    assert sdenv.read_schedule(tmp_path / "plan.json", tiny) == sdenv.Schedule(
        tiny, [2, 0, 1], [[0, 1], [2]]
    )


def test_a_wrong_claim_is_a_violation(tmp_path, tiny):
    (tmp_path / "plan.json").write_text(
        '{"sequence": [1, 0, 2], "routes": [[1, 0], [2]], "makespan": 25}'
    )
    with pytest.raises(sdenv.ScheduleError, match="makespan as 25, but it is 26"):
        sdenv.read_schedule(tmp_path / "plan.json", tiny)


def test_a_failed_write_leaves_the_old_file(tmp_path, tiny, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "a.json").write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(OSError, match=r"a\.json"):
        sdenv.write(tiny, tmp_path / "a.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_rewritten_file_keeps_its_mode(tmp_path, tiny):
    (tmp_path / "a.json").touch(0o600)
    sdenv.write(tiny, tmp_path / "a.json")
    assert (tmp_path / "a.json").stat().st_mode & 0o777 == 0o600


def test_files_round_trip(cli):
    for instance in map(awkward_wide, range(1, 256, 6)):
        sdenv.write(instance, "a.json")
        assert sdenv.read("a.json") == instance
        assert json.loads(Path("a.json").read_text())["format"] == 2 or instance.n_orders < 4
        schedule = baselines.solve(instance, "spt")
        for name in "plan.json", "plan.csv":
            sdenv.write_schedule(schedule, name)
            assert sdenv.read_schedule(name, instance) == schedule


def test_schedules_from_elsewhere_name_their_machines_and_vehicles(cli, widen):
    sdenv.write(widen(**WIDE_FIELDS), "a.json")
    names = {"machine_of": ["oven", "range", "oven"], "vehicle_of": ["van", "bike"], "tardiness": 7}
    Path("plan.json").write_text(json.dumps(WIDE_PLAN | names))
    rows = "order,machine,position,vehicle,trip,stop\n"
    rows += "ash,A,1,1,1,2\nbirch,B,1,1,1,1\ncedar,A,2,2,1,1\n"
    Path("plan.csv").write_text(rows)
    for name in "plan.json", "plan.csv":
        assert "valid: makespan 24, flowtime 89, tardiness 7" in cli("check", "a.json", name)[1]
    for old, new, message in (
        ("2,2,1", "2,3,1", "no vehicle 3"),
        ("cedar,A", "cedar,C", "3 machines"),
    ):
        Path("plan.csv").write_text(rows.replace(old, new))
        assert message in cli("check", "a.json", "plan.csv")[1]
