"""Run the speed measurements, on an otherwise idle machine."""

import argparse
import platform
from collections.abc import Callable, Iterator

from benchmarks import agents, commands, environments, equal_time, insertion
from sdenv.support.threads import cores

parts: dict[str, Callable[[], Iterator[str]]] = {
    "insertion": insertion.against_direct,
    "growth": insertion.growth,
    "environments": environments.against_cartpole,
    "training": environments.share_of_training,
    "batched": agents.batched_against_single,
    "commands": commands.start_up,
    "bench": lambda: commands.seven_rules(args.files),
    "equal-time": lambda: equal_time.against_learned(args.files),
}
parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("--only", nargs="+", choices=list(parts), default=list(parts))
parser.add_argument(
    "--files", default="grid", help="the authors' files (default: the generated grid)"
)
args: argparse.Namespace = parser.parse_args()

print(f"{platform.machine()}, {cores()} cores, Python {platform.python_version()}")
for name in args.only:
    for line in parts[name]():
        print(line, flush=True)
