import random
from pathlib import Path

import pytest
from samples import AUTHORS, JSON, TABLE, VRP
from slow import awkward

import sdenv

SAMPLES = {"txt": AUTHORS, "vrp": VRP, "json": JSON, "csv": TABLE}
pytestmark = pytest.mark.filterwarnings("ignore:.*Windows-1252", "ignore:.*not used")


@pytest.fixture
def read(tmp_path):
    def run(kind, content, **options):
        path = tmp_path / f"sample.{kind}"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return sdenv.read(
            path, **options, **({"capacity": 9, "plant": (0, 0)} if kind == "csv" else {})
        )

    return run


def test_the_authors_format(read):
    expected = [68, 17], [[0, 26], [27, 0]], [[0, 10, 20], [11, 0, 5], [21, 6, 0]], [5, 8], 12
    assert read("txt", AUTHORS) == sdenv.Instance(*expected)
    assert read("txt", AUTHORS, first_setup=True) == sdenv.Instance(*expected, [34, 24])
    assert read("txt", AUTHORS.replace("1\t68\n2\t17", "2\t17\n1\t68.0")) == sdenv.Instance(
        *expected
    )


def test_vrp_rounds_halves_up_and_goes_by_node_number(read):
    instance = read("vrp", VRP.replace("2 4\n3 7", "3 7\n2 4"))
    assert instance.travel.tolist() == [[0, 5, 3], [5, 0, 3], [3, 3, 0]]
    assert instance.size.tolist() == [4, 7]


def test_a_wrapped_full_matrix(read):
    matrix = "EXPLICIT\nEDGE_WEIGHT_FORMAT : FULL_MATRIX\nEDGE_WEIGHT_SECTION\n0 1 2 3\n0 4 5 6 0"
    assert read("vrp", VRP.replace("EUC_2D", matrix)).travel.tolist() == [
        [0, 1, 2],
        [3, 0, 4],
        [5, 6, 0],
    ]


def test_published_solutions_have_their_published_costs(data):
    solutions = list((data / "cvrplib").glob("*.sol"))
    assert len(solutions) == 10
    for path in solutions:
        schedule = sdenv.read_schedule(path, sdenv.read(path.with_suffix(".vrp")))
        assert schedule.makespan == int(path.read_text().split()[-1])


def test_json_round_trip(tmp_path, tiny):
    for instance in tiny, sdenv.generate(7), *map(awkward, range(12)):
        sdenv.write(instance, tmp_path / "a.json")
        again = sdenv.read(tmp_path / "a.json")
        assert (again, again.order_names, again.tags) == (
            instance,
            instance.order_names,
            instance.tags,
        )


@pytest.mark.parametrize("kind", ["txt", "vrp", "json"])
def test_as_people_save_them(read, kind):
    text = SAMPLES[kind]
    variants = [text.encode(code) for code in ("utf-8-sig", "utf-16", "cp1252")]
    variants += [text.upper(), text.lower(), text.replace("\n", "  \r\n\r\n ")]
    variants += [] if kind == "json" else ["My instance\n" + text]
    assert {read(kind, variant) for variant in variants} == {read(kind, text)}


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        ("json", '"tags"', '"first_setups"', "did you mean 'first_setup'"),
        ("json", '"format": 1', '"format": 4', "format is 4"),
        ("json", '"format": 1', '"format": "1"', "the text '1'; write the number"),
        ("json", '"format": 1, ', "", "missing key: format"),
        ("json", '"tags"', '"Size"', "'size' is given twice"),
        ("json", "[1, 2]", "[true, 2]", r"size\[0\] is true"),
        ("json", "1.5", "NaN", r"processing\[0\] is nan"),
        ("txt", "68", "6,8", "line 8: .* '6,8', not a number"),
        ("txt", "27   0", "27", "line 30: kappa .* 2 values, not 3"),
        ("txt", "0*2", "0*99999", "limit of 2,000"),
        ("vrp", "CAPACITY", "DISTANCE : 50\nCAPACITY", "route-length limit"),
        ("vrp", "DEPOT_S", "TIME_WINDOW_SECTION\n1 0 9\nDEPOT_S", "has 1 nodes"),
        ("vrp", "1\n-1", "1\n2\n-1", "several depots"),
        ("vrp", "EUC_2D", "XRAY1", "unknown EDGE_WEIGHT_TYPE 'XRAY1'"),
        ("vrp", "DIMENSION : 3", "DIMENSION : 99999", "limit of 2,000"),
    ],
)
def test_faults_are_named(read, kind, old, new, message):
    with pytest.raises(sdenv.InputError, match=rf"sample\.{kind}: .*{message}"):
        read(kind, SAMPLES[kind].replace(old, new))


@pytest.mark.parametrize(("kind", "end"), [("txt", ";"), ("json", "}"), ("vrp", "1")])
def test_every_truncation_is_refused(read, kind, end):
    for length in range(SAMPLES[kind].rindex(end) + 1):
        with pytest.raises(sdenv.InputError, match="sample"):
            read(kind, SAMPLES[kind][:length])


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.json").open("wb") as file:
        file.truncate(2**33)
    with pytest.raises(sdenv.InputError, match="limit of 200 MB"):
        sdenv.read(tmp_path / "huge.json")


@pytest.mark.parametrize("kind", SAMPLES)
def test_damage_gives_an_instance_or_our_error(read, kind):
    rng, outcomes = random.Random(0), set()
    junk = [
        b"",
        b"-",
        b"\n",
        b"1e999",
        b"9" * 30,
        b"\xff",
        b"\0",
        b"null",
        b"[",
        b"{}",
        "²".encode(),
    ]
    junk += [bytes([char]) for char in b'"/;,:. 01']
    for _ in range(1500):
        content = bytearray(SAMPLES[kind].encode())
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(content))
            content[at : at + rng.choice([0, 1, 1, 4])] = rng.choice(junk)
        try:
            instance = read(kind, bytes(content))
        except sdenv.InputError:
            outcomes.add("refused")
        else:
            assert sdenv.construct(instance, range(instance.n_orders)).complete
            outcomes.add("read")
    assert outcomes == {"read", "refused"}


def test_exact_distances_are_in_thousandths(read):
    assert read("vrp", VRP.replace("EUC_2D", "EXACT_2D")).travel[1, 2] == 3354


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        *((name, "1 2 3 4 5 6") for name in ("LOWER_COL", "UPPER_ROW")),
        *((name, "1 2 4 3 5 6") for name in ("LOWER_ROW", "UPPER_COL")),
        *((name, "0 1 2 3 0 4 5 0 6 0") for name in ("LOWER_DIAG_COL", "UPPER_DIAG_ROW")),
        *((name, "0 1 0 2 4 0 3 5 6 0") for name in ("LOWER_DIAG_ROW", "UPPER_DIAG_COL")),
    ],
)
def test_every_layout_of_a_triangle(read, layout, numbers):
    text = f"DIMENSION: 4\nCAPACITY: 5\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
    text += (
        f"EDGE_WEIGHT_SECTION\n{numbers}\nDEMAND_SECTION\n1 0\n2 1\n3 1\n4 1\nDEPOT_SECTION\n1\n-1"
    )
    assert read("vrp", text).travel.tolist() == [
        [0, 1, 2, 3],
        [1, 0, 4, 5],
        [2, 4, 0, 6],
        [3, 5, 6, 0],
    ]


def test_att_and_geo_distances(read):
    assert read("vrp", VRP.replace("EUC_2D", "ATT")).travel[0, 1] == 2  # √(25 / 10), rounded up.
    # 2° 30' along the equator of a globe of radius 6378.388 km is 278.3 km.
    assert read("vrp", VRP.replace("EUC_2D", "GEO").replace("2.5", "2.30")).travel[0, 2] == 279


def test_solutions_are_judged_in_their_own_terms(cli):
    Path("a.vrp").write_text(VRP)
    Path("a.sol").write_text("Route #1: 1\nRoute #2: 2\nCost 15.00")
    assert "valid: makespan 15," in cli("check", "a.vrp", "a.sol", "--unrounded")[1]
    Path("a.vrp").write_text(VRP.replace("2 3 4", "2 1 1"))
    Path("a.sol").write_text("Route #1: 1\nRoute #2: 2\nCost 7.83")
    assert "give --unrounded" in cli("check", "a.vrp", "a.sol")[1]
    assert cli("check", "a.vrp", "a.sol", "--unrounded")[0] == 0
    Path("a.sol").write_text("Route #7: 2 2")
    assert cli("check", "a.vrp", "a.sol")[1].splitlines()[1:] == [
        "  customer 1 is visited 0 times",
        "  customer 2 is visited 2 times",
        "  route #7 carries 14, more than the capacity 10",
    ]


def test_windows_service_releases_and_a_fleet(read, tmp_path):
    more = (
        "VEHICLES: 2\nSERVICE_TIME: 9\nTIME_WINDOW_SECTION\n1 1 99\n2 10 20\n3 0 4\n"
        "RELEASE_TIME_SECTION\n1 0\n2 0\n3 6\nDEPOT_S"
    )
    with pytest.warns(UserWarning, match="soft due dates.*costs are distances"):
        instance = read("vrp", VRP.replace("DEPOT_S", more).replace("-1\n", ""))
    assert instance.vehicles == 2
    assert instance.service.tolist() == [9, 9]
    assert instance.earliest.tolist() == [10, 0]
    assert instance.due.tolist() == [20, 4]
    assert instance.release.tolist() == [1, 6]
    (tmp_path / "a.sol").write_text("Route #1: 2 0 1")
    assert sdenv.read_schedule(tmp_path / "a.sol", instance).deliveries.tolist() == [26, 9]


@pytest.mark.filterwarnings("ignore:.*distance")
@pytest.mark.parametrize("name", ["C101", "C201R0.25"])
def test_published_solutions_keep_their_windows(data, name):
    instance = sdenv.read(data / f"windows/{name}.vrp", unrounded=True)
    assert sdenv.read_schedule(data / f"windows/{name}.sol", instance).tardiness == 0
