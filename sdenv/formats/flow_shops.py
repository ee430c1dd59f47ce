"""One flow shop as rows of numbers: by stage, by job, or in pairs of machine and time."""

import re
from typing import NamedTuple

import numpy as np

from sdenv.errors import InputError, brief, choose, whole
from sdenv.formats.text import Lines, is_number, number_rows, parse_number
from sdenv.instance import Instance
from sdenv.model.arrays import Array
from sdenv.model.limits import MAX_STAGES, check_order_count, check_setup_count
from sdenv.model.ticks import plain

LAYOUTS = {
    **dict.fromkeys(("stages", "stage-rows", "machines"), "stages"),
    **dict.fromkeys(("jobs", "job-rows", "orders"), "jobs"),
    "pairs": "pairs",
}
TAILLARD_HEADER = re.compile(r"number\s+of\s+jobs\s*,\s*number\s+of\s+machines", re.I)
_TIMES_HEADING = re.compile(r"processing\s+times\s*:?", re.I)
# Comments, rules, OR-Library's last line, and the labels of Ruiz's setup matrices.
_DECORATION = re.compile(r"#.*|[-+=*\s]*(eof|end\s+of\s+data)?[-+=*\s]*|ssd|m\d+", re.I)
_ASK = "give --layout stages if a row is a stage, or --layout jobs if it is a job (layout=)"
_MEANINGS = {
    "stages": "a row for each stage",
    "jobs": "a row for each job",
    "pairs": "pairs of machine and time",
}


class _Size(NamedTuple):
    jobs: int
    stages: int

    def shape(self, layout: str) -> tuple[int, int]:
        """Return the rows and columns that the times take in this layout."""
        if layout == "stages":
            return self.stages, self.jobs
        return self.jobs, 2 * self.stages if layout == "pairs" else self.stages


def looks_like(lines: Lines) -> bool:
    return any(_is_data(line) for _, line in lines)


def checked_layout(layout: str | None) -> str | None:
    return None if layout is None else LAYOUTS[choose("layout", layout, LAYOUTS)]


def parse(lines: Lines, name: str, layout: str | None) -> Instance:
    """Read any description, the size, the times, and then any setup matrices."""
    if any(TAILLARD_HEADER.match(line) for _, line in lines):
        layout = "stages"
    lines = [
        (number, line)
        for number, line in lines
        if not (_DECORATION.fullmatch(line) or _TIMES_HEADING.fullmatch(line))
    ]
    first = next((index for index, (_, line) in enumerate(lines) if _is_data(line)), None)
    if first is None:
        raise InputError("there are no processing times; is the file cut short?")
    size, rows = _take_size(lines[first:], layout)
    layout = _layout_of(size, rows, layout)
    height, width = size.shape(layout)
    times = number_rows(rows[:height], width, "the processing times")
    if len(rows) < height:
        raise InputError(
            f"there are {len(rows)} rows of times, and {size.jobs} jobs at {size.stages} stages "
            f"need {height}; is the file cut short?"
        )
    if layout == "pairs":
        times = _without_machines(times, rows)
    return Instance(
        times.T if layout == "stages" else times, _setups(rows[height:], size), name=name
    )


def _is_data(line: str) -> bool:
    """Tell a row from a description. A row with a misprint must not pass for a description."""
    words = line.split()
    return is_number(words[0]) and 2 * sum(map(is_number, words)) > len(words)


def _take_size(lines: Lines, layout: str | None) -> tuple[_Size, Lines]:
    """Return the numbers of jobs and stages, and the lines that follow them."""
    number, line = lines[0]
    words = line.split()
    if len(words) == 1 and len(lines) > 1 and len(lines[1][1].split()) == 1:
        return _checked_size(line, lines[1][1], number), lines[2:]
    if len(words) == 2:
        return _checked_size(words[0], words[1], number), lines[1:]
    # Taillard follows the size with a seed and two bounds, and no time is as long as a seed.
    has_seed = 3 <= len(words) <= 5 and len(words[0]) < 5 and len(words[2]) > 5
    if has_seed and words[2].isdigit():
        return _checked_size(words[0], words[1], number), lines[1:]
    width = len(lines[1][1].split()) if len(lines) > 1 else 0
    if sorted(words[:2]) == sorted([str(len(lines) - 1), str(width)]):
        if len(words) != width:
            return _checked_size(words[0], words[1], number), lines[1:]
        raise InputError(
            f"line {number}: {brief(line)} reads as times, and also as the numbers of jobs and "
            "stages; start the file with a line that holds only those two"
        )
    if len(words) != width or width < 3:
        raise InputError(
            f"line {number}: expected the numbers of jobs and stages, like '20 5', or a table "
            f"with rows of one length, not {brief(line)}"
        )
    if layout is None:
        raise InputError(f"no line gives the numbers of jobs and stages; {_ASK}")
    if layout == "stages":
        return _Size(len(words), len(lines)), lines
    return _Size(len(lines), len(words) // 2 if layout == "pairs" else len(words)), lines


def _checked_size(jobs: str, stages: str, line: int) -> _Size:
    n = plain(parse_number(jobs, "the number of jobs", line))
    m = plain(parse_number(stages, "the number of stages", line))
    size = _Size(
        whole(f"line {line}: the number of jobs", n, 1),
        whole(f"line {line}: the number of stages", m, 1, MAX_STAGES),
    )
    check_order_count(size.jobs)
    return size


def _layout_of(size: _Size, rows: Lines, stated: str | None) -> str:
    """Find the one layout that the rows fit."""
    if not rows:
        raise InputError("there are no processing times; is the file cut short?")
    number, line = rows[0]
    width = len(line.split())
    fitting = [layout for layout in _MEANINGS if size.shape(layout)[1] == width]
    if not fitting:
        raise InputError(
            f"line {number} has {width} numbers; with {size.jobs} jobs and {size.stages} stages "
            f"a row has {size.jobs} (a stage), {size.stages} (a job) or {2 * size.stages} (pairs)"
        )
    counts = len(rows), len(rows) - size.stages * size.jobs  # Without setups, and with them.
    fitting = [layout for layout in fitting if size.shape(layout)[0] in counts] or fitting
    if stated in fitting:
        return str(stated)
    if stated is not None:
        raise InputError(
            f"the layout is given as {stated}, but line {number} starts {_MEANINGS[fitting[0]]}"
        )
    if "stages" in fitting and "jobs" in fitting and size.jobs > 1:
        raise InputError(
            f"the table is square ({size.jobs} by {size.stages}), so it reads either way; {_ASK}"
        )
    if len(fitting) > 1 and size.jobs > 1:
        raise InputError(
            f"there are {len(rows)} rows, and {size.jobs} jobs at {size.stages} stages need "
            f"{size.stages} (by stage) or {size.jobs} (pairs); is the file cut short?"
        )
    _refuse_cut_pairs(size, rows, fitting[0])
    return fitting[0]


def _refuse_cut_pairs(size: _Size, rows: Lines, layout: str) -> None:
    """With twice as many jobs as stages, half a file of pairs has the shape of a table by stage."""
    if layout != "stages" or size.jobs != 2 * size.stages or size.stages == 1:
        return
    for first in 0, 1:
        machines = [str(first + stage) for stage in range(size.stages)]
        if all(line.split()[::2] == machines for _, line in rows):
            raise InputError(
                "the rows read as stages, and also as pairs of machine and time that are cut "
                "short; if they are stages, give --layout stages (layout=)"
            )


def _without_machines(pairs: Array, rows: Lines) -> Array:
    machines = pairs[:, ::2]
    first = 1 if machines[0, 0] == 1 else 0
    last = first + machines.shape[1] - 1
    strays = np.flatnonzero((machines != np.arange(first, last + 1)).any(axis=1))
    if strays.size:
        visited = [plain(machine) for machine in machines[strays[0]].tolist()]
        raise InputError(
            f"line {rows[strays[0]][0]}: as pairs of machine and time, the job visits "
            f"{brief(visited)}; in a flow shop every job visits {first} to {last} in turn"
        )
    return pairs[:, 1::2]


def _setups(rows: Lines, size: _Size) -> Array | None:
    if not rows:
        return None
    n, stages = size
    if len(rows) != stages * n:
        raise InputError(
            f"line {rows[0][0]}: {len(rows)} line(s) follow the times, from {brief(rows[0][1])}; "
            f"setups would take {stages * n}, as a {n} by {n} matrix for each of {stages} stage(s)"
        )
    check_setup_count(n, stages)
    return number_rows(rows, n, "the setups").reshape(stages, n, n)
