import itertools

from baselines import catalogue


def test_a_catalogue_is_built_resumed_and_improved(cli, monkeypatch):
    # A clock that moves a millisecond a look, so that no machine is too slow.
    monkeypatch.setattr("time.process_time", itertools.count(step=0.001).__next__)
    cli("generate", "--n", "6,30", "--out", "mine")
    command = "catalogue", "mine", "--out", "best.json", "--workers", 1, "--seconds"
    assert "4 added" in cli(*command, 0.00001)[1]
    before = catalogue.load("best.json")
    assert "0 added, 0 improved, 0 unchanged" in cli(*command, 0.00001)[1]
    assert "0 added, 2 improved" in cli(*command, 0.1)[1]
    for key, entry in catalogue.load("best.json").items():
        assert entry == before[key] if entry.proven else entry.value < before[key].value
