import json

import baselines
import sdenv
from baselines.bench.layout import COLUMNS

SHOP = sdenv.Instance([[1, 2], [3, 1]], name="shop")


def bench(instances, out):
    return baselines.benchmark(instances, "lpt,spt", out=out, workers=1, progress=False)


def format_of(folder):
    return json.loads((folder / "manifest.json").read_text())["format"]


def test_only_a_folder_with_flow_shops_has_their_columns(tiny, tmp_path):
    bench([tiny], tmp_path / "old")
    assert format_of(tmp_path / "old") == 1
    assert (tmp_path / "old/results.csv").read_text().startswith(",".join(COLUMNS) + "\n")

    results = bench([tiny, SHOP], tmp_path / "new")
    assert format_of(tmp_path / "new") == 3
    assert results["stages"].tolist() == [1] * 4 + [2] * 4
    assert bench([tiny, SHOP], tmp_path / "new").equals(results)  # Even the times: nothing reran.


def test_a_run_killed_while_its_folder_turned_to_format_3_goes_on(tiny, tmp_path):
    before = bench([tiny], tmp_path)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    manifest["format"] = 3
    manifest["instances"]["shop"] = None
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    after = bench([tiny, SHOP], tmp_path)
    assert after["seconds"][:4].tolist() == before["seconds"].tolist()
    assert after["stages"].tolist() == [1] * 4 + [2] * 4
