import json

import pytest

import sdenv
from sdenv.formats.exports import schedule_csv, schedule_json
from sdenv.formats.plan_text import describe_schedule

SHOP = sdenv.Instance([[5, 2], [3, 7], [4, 6]], due=[17, None, 20])


def test_a_flow_shops_files_have_each_stages_completions():
    schedule = sdenv.Schedule(SHOP, [1, 2, 0])
    document = json.loads(schedule_json(schedule))
    assert document["format"] == 3
    assert document["stage_completions"] == [[12, 18], [3, 10], [7, 16]]
    assert schedule_csv(schedule).lstrip("\ufeff").splitlines() == [
        "order,position,machine,start,completion,due,late,completion_1,completion_2,format",
        "1,1,1,0,10,,0,3,10,3",
        "2,2,1,3,16,20,0,7,16,3",
        "0,3,1,7,18,17,1,12,18,3",
    ]


def test_a_flow_shops_plan_has_no_trips():
    assert describe_schedule(sdenv.Schedule(SHOP, [1, 2, 0])).splitlines()[1:-2] == [
        "  order  start  stage 1  stage 2",
        "  1          0        3       10",
        "  2          3        7       16  due 20",
        "  0          7       12       18  due 17  LATE by 1",
    ]


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx"])
@pytest.mark.parametrize(("stages", "delivery"), [(1, False), (20, False), (20, True)])
def test_schedules_of_format_3_come_back(tmp_path, ending, stages, delivery):
    instance = sdenv.generate(7, stages=stages, delivery=delivery, machines=2, due=True)
    schedule = sdenv.construct(instance, range(7))
    sdenv.write_schedule(schedule, tmp_path / f"plan.{ending}")
    assert sdenv.read_schedule(tmp_path / f"plan.{ending}", instance) == schedule
    assert max(map(len, describe_schedule(schedule).splitlines())) <= 100
