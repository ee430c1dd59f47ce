"""`python -m sdenv`."""

import sys
from pathlib import Path

from sdenv.cli import main

if __name__ == "__main__":
    # Python puts the current folder first, where a user's `training` or `baselines` would hide ours.
    if Path(sys.path[0]) == Path.cwd() != Path(__file__).parents[1]:
        del sys.path[0]
    sys.exit(main())
