import json
import shutil

import pytest

import baselines
import sdenv
from baselines.policies.folder import SHIPPED


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": 9}, "format is 9"),
        ({"order_features": ["size"]}, r"other features: order_features\[0\] is 'size'"),
        ({"weights": "../x"}, "a file beside it"),
        ({"weights": "gone"}, "gone: cannot be read"),
        ({"objective": None}, "unknown objective"),
        ({}, "does not match the hash"),
    ],
)
def test_a_damaged_folder(tmp_path, changes, message):
    folder = shutil.copytree(SHIPPED / "makespan", tmp_path / "policy")
    about = json.loads((folder / "policy.json").read_text())
    (folder / "policy.json").write_text(json.dumps(about | changes))
    (folder / about["weights"]).write_bytes((folder / about["weights"]).read_bytes()[:-4] + b"oops")
    with pytest.raises(sdenv.InputError, match=message):
        baselines.load_policy(folder)
