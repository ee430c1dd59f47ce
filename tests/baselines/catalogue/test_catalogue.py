import shutil
import tarfile
from pathlib import Path

import baselines
import sdenv
from baselines import catalogue
from sdenv.formats import authors

OBJECTIVES = ["makespan", "flowtime"]


def assert_catalogued(instance):
    for objective in OBJECTIVES:
        entry = catalogue.load()[catalogue.key_of(instance.fingerprint, objective)]
        assert (
            sdenv.Schedule(instance, entry.sequence, entry.routes).value(objective) == entry.value
        )
        assert entry.proven == (instance.n_orders <= 10)


def test_the_catalogue_holds_true_values_for_the_standard_suite():
    assert catalogue.SHIPPED.stat().st_size < 3e6
    for instance in sdenv.suite("standard"):
        assert_catalogued(instance)


def test_the_catalogue_holds_true_values_for_the_authors_files(data):
    checked = 0
    with tarfile.open(data / "authors.tar.bz2", "r|bz2") as archive:
        for member in archive:
            factors = authors.factors_in(Path(member.name).stem)
            if factors and (factors["n"] <= 10 or factors["replicate"] <= 2):
                assert_catalogued(
                    authors.parse(archive.extractfile(member).read().decode(), "", False)
                )
                checked += 1
    assert checked == 4860 + 729


def test_the_catalogue_goes_by_content(data, tmp_path):
    path = shutil.copy(data / "authors-sample/rand_5_10_5_1_5_0.txt", tmp_path / "renamed.txt")
    assert baselines.best_known(sdenv.read(path)).value == 338
    (tmp_path / "edited.txt").write_text(path.read_text().replace("1\t68", "1\t67"))
    assert baselines.best_known(sdenv.read(tmp_path / "edited.txt")) is None
