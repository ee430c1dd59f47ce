"""Tables as planners keep them: their headers, places, times, workbooks and DataFrames."""

import datetime as dt
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import baselines
import sdenv

BAKERY = Path(__file__).parents[3] / "examples/bakery"
BASE = "name,processing,size,x,y"
pytestmark = pytest.mark.usefixtures("cli")


def read(text, name="orders.csv", **options):
    Path(name).write_text(text)
    for role in {"setup", "travel"} & options.keys():
        Path(f"{role}.csv").write_text(options[role])
        options[role] = f"{role}.csv"
    return sdenv.read(name, **{"capacity": 15, "plant": (0, 0), **options})


def column(header, *cells, **options):
    rows = "".join(f"\n{name},1,1,1,1,{cell}" for name, cell in zip("ABCD", cells, strict=False))
    return read(f"{BASE},{header}{rows}", **options)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


def test_usual_headers_and_great_circles(cli):
    text = "Order ID,Processing time (min),Qty,Latitude,Longitude\nA,14,3,60,10.2\nB,9,2,60.2,10"
    instance = read(text, plant=(60, 10))
    # A degree is 111.195 km on a meridian, and half that along the 60th parallel.
    assert instance.travel[0].tolist() == pytest.approx([0, 11.1195, 22.239], abs=1e-3)
    assert (instance.processing.tolist(), instance.size.tolist()) == ([14, 9], [3, 2])
    errors = cli("solve", "orders.csv", "--capacity", 9, "--plant", "60,10", "--method", "spt")[2]
    assert "took name from 'Order ID', processing from 'Processing time (min)', size from" in errors


def test_columns_by_name(cli):
    Path("a.csv").write_text("Kunde;Dauer;Menge;Weight;x;y\nA;14;3;7;1;2")
    chosen = {"name": "Kunde", "processing": "dauer", "size": "Menge"}
    with pytest.warns(UserWarning, match="not used: 'Weight'"):
        instance = sdenv.read("a.csv", capacity=9, plant=(0, 0), columns=chosen)
    assert (instance.size[0], instance.priority[0]) == (3, 1)
    flags = [f"--column={field}={header}" for field, header in chosen.items()]
    assert (
        cli("solve", "a.csv", "--capacity", 9, "--plant", "0,0", "--method", "spt", *flags)[0] == 0
    )
    with pytest.raises(sdenv.InputError, match="'Qty' and 'Volume' could each be size"):
        read("Order,Duration,Qty,Volume,x,y\nA,1,1,1,1,1")


@pytest.mark.filterwarnings("ignore:these columns")
def test_files_that_only_looked_wrong():
    assert column("facility", "north").n_orders == 1
    assert (
        read("name\tprocessing\tsize\tx\ty\nRhododendron Cafe\t14\t3\t1\t2", "rho.txt").n_orders
        == 1
    )
    setups = column(
        "Product family", "rye", "wheat", setup="from,rye,wheat\nrye,0,1\nwheat,2,0"
    ).setup
    assert setups.tolist() == [[0, 1], [2, 0]]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Priority", ["high", "low"]), ("Priority", ["1.5", "2"]), ("Due", ["ASAP", "5"]),
        ("Due", ["07:30", "08:00"]), ("Due,Deadline", ["1,2", "3,4"]), ("Service", ['"1,250"']),
        ("Weight", ["5", "6"]), ("Latitude", ["north", "south"]), ("size_kg", ["5"]),
        ("Available", ["500"]), ("Opening hours", ["9-17"]), ("Due date", ["46083"]),
        ("Due date", ["20260302"]), ("Service (Std)", ["1"]), ("Service (h),Due (days)", ["1,2"]),
    ],
)  # fmt: skip
def test_what_the_first_release_read_is_still_read(header, cells):
    with pytest.warns(UserWarning, match=header[:3]) as caught:
        assert column(header, *cells) == column("", *[""] * len(cells))
    assert len(caught) == 1


def test_a_column_that_was_asked_for_must_be_understood():
    with pytest.raises(sdenv.InputError, match="line 2: priority is 'high'"):
        column("Priority", "high", columns={"priority": "Priority"})


def test_the_wider_fields():
    instance = column(
        "due date,service time (min),Priority,Release", "70,15,3,2", ",,,", vehicles=2, loading=4
    )
    fields = [
        getattr(instance, name).tolist() for name in ("due", "service", "priority", "release")
    ]
    assert fields == [[70, np.inf], [15, 0], [3, 1], [2, 0]]
    assert (instance.vehicles, instance.loading) == (2, 4)


@pytest.mark.filterwarnings("ignore:.*is taken as")
@pytest.mark.parametrize(
    ("cells", "start", "minutes"),
    [
        (["07:30", "1:15 PM", "7am"], "06:00", [90, 435, 60]),
        (["2 Mar 2026 07:30", "March 3 2026 6:00"], "2026-03-02 06:00", [90, 1440]),
        (["23:00", "01:00"], "22:00", [60, 180]),
        (["2026-03-02 07:30", "3.3.2026 6:00", "08:00"], "2026-03-02 06:00", [90, 1440, 120]),
        (["02/03/2026 07:00", "13/03/2026"], dt.datetime(2026, 3, 2, 6), [60, 12 * 1440 - 360]),
    ],
)
def test_due_dates_by_the_clock(cells, start, minutes):
    assert column("Due", *cells, start=start).due.tolist() == minutes


@pytest.mark.filterwarnings("ignore:.*is taken as")
def test_a_window_opens_on_the_day_that_it_closes():
    instance = column("Opening hours", "06:00-18:00", "13:00-14:00", "22:00-02:00", start="15:00")
    assert (instance.earliest.tolist(), instance.due.tolist()) == ([0, 1320, 420], [180, 1380, 660])


def test_what_only_looks_empty_in_a_workbook():
    book = openpyxl.Workbook()
    for row in [*BASE.split(","), "due"], ["A", 1, 1, 1, 1, 50], ["B", 1, 1, 1, 1]:
        book.active.append(row)
    book.active.merge_cells("F2:F3")
    book.save("a.xlsx")
    assert sdenv.read("a.xlsx", capacity=2, plant=(0, 0)).due.tolist() == [50, 50]
    book.active["B2"] = "=1+1"
    book.save("a.xlsx")
    with pytest.raises(sdenv.InputError, match="a formula with no saved result"):
        sdenv.read("a.xlsx", capacity=2, plant=(0, 0))


def test_windows_and_doubtful_dates():
    instance = column("Time window", "05:00-07:00", "6:30 to 8:00", "", start="06:00")
    assert (instance.earliest.tolist(), instance.due.tolist()) == ([0, 30, 0], [60, 120, np.inf])
    with pytest.raises(sdenv.InputError, match="line 2: due: '02/03/2026' may be day first"):
        column("Due", "02/03/2026", start="2026-02-01")
    with pytest.raises(sdenv.InputError, match="looks like a date or a time of day"):
        column("Due", "46083.3", start="2026-03-02")
    with pytest.raises(sdenv.InputError, match="start with a date"):
        column("Due", "2026-03-02", start="06:00")


@pytest.mark.filterwarnings("ignore:times are converted")
def test_durations_and_units():
    assert read(f"{BASE}\nA,0:45,3,1,2\nB,1:30:30,3,2,2").processing.tolist() == [45, 90.5]
    mixed = read("name,processing (h),size,x,y,service (s)\nA,1.5,1,3,4,30", speed=50, loading=0.25)
    assert (mixed.processing[0], mixed.service[0], mixed.loading, mixed.travel[0, 1]) == (
        90,
        0.5,
        15,
        6,
    )
    titled = read(
        "name,processing (min),size\nA,1,1", travel="Travel (hours)\n,plant,A\nplant,0,2\nA,2,0"
    )
    assert titled.travel[0, 1] == 120
    assert read("name,processing (h),size,x,y\nA,1.5,1,1,1").processing[0] == 1.5
    listed = read("name,processing (min),size\nA,1,1", travel="from,to,time (h)\nplant,A,0.5")
    assert listed.travel.tolist() == [[0, 30], [30, 0]]
    for text, message in [
        ("name,processing,size,x,y,first_setup (s),due\nA,0,1,1,1,1,7:00", "processing has none"),
        (f"{BASE}\nA,0:45,3,1,2\nB,2,3,2,2", "both times like 1:30 and plain numbers"),
        ("name,processing,size,x (km),y (m)\nA,1,1,1,1", "different units: km and m"),
    ]:
        with pytest.raises(sdenv.InputError, match=message):
            read(text, start="06:00" if "7:00" in text else None)


@pytest.mark.parametrize(
    "matrix",
    [
        "from,to,time\nplant,A,5\nplant,B,7\nA,plant,5\nA,B,3\nB,plant,7\nB,A,3",
        ",Origin,Destination,km\n0,plant,A,5\n1,B,plant,7\n2,A,B,3",
        ",plant,A,B\nplant,0,5,7\nA,,0,3\nB,,,0",
        "from,to,note,time\nplant,A,toll,5\nplant,B,,7\nA,B,,3",
        ",plant,A,B\nplant\nA,5\nB,7,3",
        ",A,B\nplant,5,7\nA,,3",
    ],
)
def test_lists_and_triangles(matrix):
    instance = read("name,processing,size\nA,14,3\nB,22,8", travel=matrix)
    assert instance.travel.tolist() == [[0, 5, 7], [5, 0, 3], [7, 3, 0]]


def test_a_hole_is_not_mirrored():
    for matrix in (
        ",plant,A,B\nplant,0,5,7\nA,6,0,3\nB,8,,0",
        "from,to,t\nplant,A,5\nA,plant,6\nA,B,1",
    ):
        with pytest.raises(sdenv.InputError, match=r"the cell from \w+ to \w+ is empty"):
            read("name,processing,size\nA,14,3\nB,22,8", travel=matrix)


def test_dataframes_and_workbooks_equal_the_csv_files():
    options = {"capacity": 15, "plant": (0, 0)}
    expected = sdenv.read(BAKERY / "orders.csv", setup=BAKERY / "setups.csv", **options)
    orders, setups = (
        pd.read_csv(BAKERY / "orders.csv"),
        pd.read_csv(BAKERY / "setups.csv", index_col=0),
    )
    for frame in orders, orders.set_index("name"):
        assert sdenv.read(frame, setup=setups.iloc[::-1], **options) == expected
    with pd.ExcelWriter("book.xlsx") as book:
        setups.to_excel(book, sheet_name="Changeovers")
        orders.to_excel(book, sheet_name="Week 3", startrow=2, startcol=1)
    assert sdenv.read("book.xlsx", **options) == expected


def test_a_workbooks_own_types():
    row = [101, dt.timedelta(minutes=45), 1.125, 1, 1, dt.time(7, 30)]
    workbook("a.xlsx", orders=[[*BASE.split(","), "due"], row])
    instance = sdenv.read("a.xlsx", capacity=2, plant=(0, 0), start=dt.time(6))
    assert (instance.order_names, instance.processing[0], instance.size[0], instance.due[0]) == (
        ("101",),
        45,
        1.125,
        90,
    )


def test_workbooks_that_are_damaged_or_too_large(monkeypatch):
    Path("cut.xlsx").write_bytes((BAKERY / "two-vans.xlsx").read_bytes()[:999])
    with zipfile.ZipFile("bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.xml", bytes(2**21))
    monkeypatch.setattr("sdenv.formats.workbooks.MAX_FILE_BYTES", 2**20)
    for name, message in ("cut", "damaged"), ("bomb", "unpacked, it is larger"):
        with pytest.raises(sdenv.InputError, match=rf"{name}\.xlsx: .*{message}"):
            sdenv.read(f"{name}.xlsx", capacity=1)


def test_a_plan_in_clock_times_and_as_a_workbook(cli):
    Path("a.csv").write_text(f"{BASE},due\n=1+1,30,1,10,0,06:30")
    flags = "--capacity", 1, "--plant", "0,0", "--start", "06:00"
    output = cli("solve", "a.csv", *flags, "--method", "edd", "--out", "plan.xlsx")[1]
    assert "leaves 06:30, back 06:50" in output and "06:40  due 06:30  LATE by 10" in output
    cells = dict(zip(*openpyxl.load_workbook("plan.xlsx")["plan"].rows, strict=True))
    found = {header.value: (cell.value, cell.data_type) for header, cell in cells.items()}
    assert found["order"] == ("=1+1", "s") and found["delivery"][0] == dt.timedelta(
        hours=6, minutes=40
    )
    assert cli("check", "a.csv", "plan.xlsx", *flags)[0] == 0
    schedule = baselines.solve(sdenv.read("a.csv", capacity=1, plant=(0, 0), start="06:00"), "edd")
    assert sdenv.plot(schedule).axes[0].get_xticklabels()[1].get_text() == "06:05"


def test_a_folder_of_tables(cli):
    Path("days").mkdir()
    for day in "mon", "tue":
        Path(f"days/{day}.csv").write_text(f"{BASE}\nA,30,1,1,0\n{day},60,1,9,0")
    flags = "--capacity", 15, "--plant", "0,0", "--vehicles", 2
    assert "2 instances" in cli("bench", "days", *flags, "--methods", "spt", "--workers", 1)[1]
    quick = [
        "--algorithm",
        "pomo",
        "--steps",
        "1",
        "--batch",
        "50",
        "--validation-sizes",
        "5",
        "--out",
        "run",
    ]
    assert cli("train", "--instances", "days", *flags, *quick)[0] == 0
    assert "--vehicles 2" in baselines.load_policy("run").training["command"]
    assert cli("train", "--out", "run", "--resume")[0] == 0


def test_distances_with_too_many_decimals_are_rounded_for_the_user():
    points = np.random.default_rng(0).integers(10**7, size=(300, 2))
    rows = "".join(f"\no{k},1,1,{x},{y}" for k, (x, y) in enumerate(points))
    with pytest.warns(UserWarning, match="travel is rounded to 5 decimals"):
        assert read(BASE + rows).travel[0, 1] == pytest.approx(np.hypot(*points[0]), abs=1e-5)


def test_among_equal_plans_solve_prefers_earlier_deliveries(cli):
    options = {"setup": BAKERY / "setups.csv", "capacity": 15, "plant": (0, 0), "speed": 0.5}
    sdenv.write(instance := sdenv.read(BAKERY / "orders.csv", **options), "a.json")
    cli("solve", "a.json", "--out", "plan.json")
    plain, chosen = (
        baselines.solve(instance, iterations=20_000),
        sdenv.read_schedule("plan.json", instance),
    )
    assert chosen.makespan == plain.makespan and chosen.flowtime < plain.flowtime


@pytest.mark.parametrize("options", [{}, {"start": "06:00"}])
def test_a_timedelta_as_a_due_date_counts_from_the_start(options):
    times = {"processing": pd.to_timedelta([10, 20], "min"), "due": pd.to_timedelta([2, 30], "h")}
    orders = pd.DataFrame({"name": ["a", "b"], "size": 1, "x": [1, 2], "y": 0, **times})
    assert sdenv.read(orders, capacity=3, plant=(0, 0), **options).due.tolist() == [120, 1800]
