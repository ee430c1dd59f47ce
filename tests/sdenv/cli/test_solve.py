"""Plans that a planner would drive: their ties, their waits, and yesterday's plan as a start."""

import csv
import itertools
import json
from pathlib import Path

import numpy as np
import pytest

import baselines
import sdenv

TABLES = Path(__file__).parents[1] / "formats/tables"
PLANT = "--plant", "0,0"
TWO_VANS = TABLES / "plan-orders.csv", *PLANT, "--capacity", 1, "--vehicles", 2


def test_one_van_serves_one_address(cli):
    flags = "--capacity", 15, "--vehicles", 4, "--objective", "tardiness", "--json"
    plan = json.loads(cli("solve", TABLES / "one-address.csv", *PLANT, *flags)[1])
    assert plan["tardiness"] == 0 and len(plan["routes"]) == 1


def work_of(schedule):
    instance = schedule.instance
    setups = sum(instance.setup[pair] for pair in itertools.pairwise(schedule.sequence))
    tours = ([0, *np.add(route, 1), 0] for route in schedule.routes)
    legs = sum(instance.travel[leg] for tour in tours for leg in itertools.pairwise(tour))
    return setups + legs + instance.loading * len(schedule.routes)


def every_schedule(instance):
    orders = range(instance.n_orders)
    for tour in itertools.permutations(orders):
        for cuts in itertools.product([False, True], repeat=len(tour) - 1):
            ends = [0, *itertools.compress(range(1, len(tour)), cuts), len(tour)]
            routes = [list(tour[a:b]) for a, b in itertools.pairwise(ends)]
            if all(instance.size[route].sum() <= instance.capacity for route in routes):
                for sequence in itertools.permutations(orders):
                    yield sdenv.Schedule(instance, sequence, routes)


@pytest.mark.parametrize("seed", range(4))
def test_of_equal_tardiness_the_least_work_wins(cli, seed):
    drawn = sdenv.generate(4, seed=seed, theta_g=1, theta_sigma=3)
    given = drawn.processing, drawn.setup, drawn.travel, drawn.size, drawn.capacity
    instance = sdenv.Instance(*given, loading=5, due=[100, None, 900, 1500])
    sdenv.write(instance, "a.json")
    cli("solve", "a.json", "--objective", "tardiness", "--iterations", 2000, "--out", "plan.json")
    plan = sdenv.read_schedule("plan.json", instance)
    best = min((one.tardiness, work_of(one)) for one in every_schedule(instance))
    assert (plan.tardiness, work_of(plan)) == best


def test_waits_and_the_latest_departure(cli):
    flags = "--capacity", 5, "--start", "06:00", "--objective", "tardiness"
    files = "--out", "plan.csv", "--out", "plan.json", "--out", "plan.xlsx", "--plot", "plan.svg"
    printed = cli("solve", TABLES / "early-van.csv", *PLANT, *flags, *files)[1]
    assert "leaves 06:20 or as late as 10:50" in printed
    assert "arrives 06:30 and waits 270" in printed
    rows = csv.DictReader(Path("plan.csv").read_text().splitlines())
    row = next(row for row in rows if row["stop"] == "1")
    assert [row[name] for name in ("departure", "wait", "latest_departure")] == ["20", "270", "290"]
    document = json.loads(Path("plan.json").read_text())
    assert (document["waits"], document["latest_departures"]) == ([270, 15.857864], [290])
    assert "latest departure" in Path("plan.svg").read_text()
    for name in "plan.csv", "plan.json", "plan.xlsx":
        code, _, errors = cli("check", TABLES / "early-van.csv", name, *PLANT, *flags[:4])
        assert code == 0 and "warning" not in errors


def test_a_late_order_brings_a_word_on_tardiness(cli):
    words = "solve", TABLES / "rush.csv", *PLANT, "--capacity", 15, "--iterations", 500
    assert "1 order is late" in cli(*words)[2] and "--objective tardiness" in cli(*words)[2]
    assert "--objective" not in cli(*words, "--objective", "tardiness")[2]


@pytest.mark.parametrize(
    ("today", "capacity", "said"),
    [
        ("rush-added.csv", 15, "orders kept: 5; new and inserted: 1 ['F']"),
        ("rush-cancelled.csv", 15, "orders kept: 4; gone and dropped: 1 ['E']"),
        ("rush.csv", 10, "orders kept: 4; no longer fitting and inserted anew: 1 ['D']"),
    ],
)
@pytest.mark.parametrize("ending", ["csv", "json", "xlsx"])
def test_yesterdays_plan_is_a_start(cli, today, capacity, said, ending):
    yesterday = sdenv.read(TABLES / "rush.csv", capacity=15, plant=(0, 0))
    sdenv.write_schedule(sdenv.read_schedule(TABLES / "rush-plan.csv", yesterday), f"old.{ending}")
    flags = "--capacity", capacity, "--start", f"old.{ending}", "--iterations", 0, "--json"
    code, printed, errors = cli("solve", TABLES / today, *PLANT, *flags, "--objective", "flowtime")
    assert code == 0 and said in errors
    plan = json.loads(printed)
    made = [plan["order_names"][order] for order in plan["sequence"]]
    assert [name for name in made if name in ("VIP", "B", "C")] == ["VIP", "B", "C"]


def test_a_start_with_none_of_the_orders_is_refused(cli):
    code, _, errors = cli("solve", *TWO_VANS, "--start", TABLES / "rush-plan.csv")
    assert code == 2 and "rush-plan.csv: none of the plan's orders" in errors


def test_a_start_on_a_van_that_is_gone(cli):
    errors = cli("solve", *TWO_VANS[:-2], "--start", TABLES / "plan-good.csv")[2]
    assert "inserted anew: 1 ['002']" in errors


def test_solve_takes_a_partial_start():
    instance = sdenv.generate(12)
    partial = baselines.solve(instance, "spt").without([3, 7])
    found = baselines.solve(instance, start=partial, iterations=0)
    assert found == sdenv.construct(instance, [3, 7], start=partial)


@pytest.mark.parametrize(
    ("name", "makespan", "said"),
    [
        ("plan-resaved.csv", 22, ""),
        ("plan-notes.xlsx", 22, ""),
        ("plan-copy.xlsx", 22, "from the sheet 'plan', and not from ['plan (2)']"),
        ("plan-van.csv", 41, "no column 'vehicle'"),
    ],
)
def test_plans_that_a_spreadsheet_has_touched(cli, name, makespan, said):
    _, printed, errors = cli("check", TWO_VANS[0], TABLES / name, *TWO_VANS[1:])
    assert f"valid: makespan {makespan}," in printed
    assert said in errors if said else not errors


def test_an_edited_plans_old_total_does_not_matter_to_a_start(cli):
    code, printed, _ = cli("solve", *TWO_VANS, "--start", TABLES / "plan-edited.json")
    assert code == 0 and "Makespan 22" in printed
