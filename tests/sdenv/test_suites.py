import csv
from collections import Counter
from itertools import combinations

import pytest

import sdenv
from sdenv.formats.sources import gather
from sdenv.suites import members


def test_taillards_first_instance():
    first = members("taillard")[0].draw()
    assert (first.name, first.n_orders, first.stages, first.delivers) == ("ta001", 20, 5, False)
    assert first.processing[:5, 0].tolist() == [54, 83, 15, 71, 77]
    assert first.processing[0].tolist() == [54, 79, 16, 66, 58]


def test_taillards_instances_have_their_checksums(data):
    with (data / "flow-shop/taillard.csv").open() as file:
        rows = list(csv.DictReader(file))
    for instance, row in zip(sdenv.suite("taillard"), rows, strict=True):
        assert instance.name == row["name"]
        assert instance.processing.shape == (int(row["orders"]), int(row["stages"]))
        assert instance.processing.sum() == int(row["total_processing"])


def test_the_flow_suite_spreads_its_factors_evenly():
    instances = sdenv.suite("flow")
    assert len({instance.name for instance in instances}) == 81
    assert all(instance.delivers and instance.stages > 1 for instance in instances)
    assert len(members("flow-validation")) == 162
    factors = "stages", "machines", "vehicles", "theta_s", "theta_d", "theta_g", "theta_sigma"
    for one, other in combinations(factors, 2):
        pairs = Counter((each.n_orders, each.tags[one], each.tags[other]) for each in instances)
        assert list(pairs.values()) == [3] * 27


def test_the_filter_on_stages(tiny):
    def names(sources, **where):
        return [source.name for source in gather(sources, where, {})]

    assert names("taillard", stages=10, replicate=0) == ["ta011", "ta041", "ta071", "ta091"]
    assert len(names("flow", stages=[2, 5], n=20)) == 18
    mixed = [tiny, sdenv.Instance([[1, 2]], name="two")]
    assert names(mixed, stages=1) == ["tiny"]
    assert names(mixed, stages=2) == ["two"]
    with pytest.raises(sdenv.InputError, match="passes the filters"):
        names("standard", stages=5)
