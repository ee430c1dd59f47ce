"""`python -m sdenv`."""

import sys
from pathlib import Path

if __name__ == "__main__":
    # Python puts the current folder first, where a user's `training` would hide ours.
    if Path(sys.path[0]) == Path.cwd() != Path(__file__).parents[1]:
        del sys.path[0]

    from sdenv.cli import main

    sys.exit(main())
