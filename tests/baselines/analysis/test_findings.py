import baselines
import sdenv
from baselines import catalogue
from baselines.analysis.findings import remarks


def test_a_new_best_is_announced(tmp_path):
    instance = sdenv.generate(20)
    entry = catalogue.Entry.of(baselines.solve(instance, "fifo"), "makespan", 0)
    catalogue.save(
        {catalogue.key_of(instance.fingerprint, "makespan"): entry}, tmp_path / "best.json"
    )
    options = {"iterations": 999, "catalogue": tmp_path / "best.json", "workers": 1}
    results = baselines.benchmark(instance, "fifo,search", "makespan", **options)
    assert results["gap"][0] == 0 > results["gap"][1]
    assert remarks(results)[0].startswith(
        "NEW BEST: search beats the best-known makespan of 1 instance"
    )
