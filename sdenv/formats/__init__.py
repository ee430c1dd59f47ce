"""Reading and writing instances and schedules. `docs/formats.md` describes each format."""

from collections.abc import Sequence
from pathlib import Path

from sdenv.errors import InputError
from sdenv.formats import authors, native, schedules, table, vrp
from sdenv.formats.text import naming, read_text
from sdenv.instance import Instance, problem_of
from sdenv.schedule import Schedule
from sdenv.support.files import PathLike, write_atomically

_BY_SUFFIX = {".json": "json", ".vrp": "vrp", ".csv": "csv", ".tsv": "csv"}


def read(
    path: PathLike,
    first_setup: bool = False,
    *,
    capacity: float | None = None,
    setup: PathLike | None = None,
    travel: PathLike | None = None,
    speed: float | None = None,
    plant: Sequence[float] | str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """Read the project's JSON, an orders table, a CVRPLIB file or one of the authors' files.

    Args:
        path: The file.
        first_setup: For the authors' files: charge the setup from the idle machine.
        capacity: For a table, as are the next five: the most that one route carries.
        setup: A CSV matrix of setup times, by order or by family. No setups without it.
        travel: A CSV matrix of travel times or distances, in place of x and y.
        speed: Distances are divided by this; 1 by default.
        plant: The plant's (x, y), or its label in the travel matrix (`"plant"` by default).
        decimal: `"."` or `","`, where the numbers do not show which is meant.
        encoding: For a file that is not UTF-8, UTF-16 or Windows-1252.
    """
    path, options = Path(path), table.TableOptions(capacity, setup, travel, speed, plant, decimal)
    with naming(path):
        text = read_text(path, encoding)
        kind = _BY_SUFFIX.get(path.suffix.lower()) or _kind_of(text)
        if kind == "csv":
            return table.parse(text, path.stem, options, encoding)
        if given := [name for name, value in options._asdict().items() if value is not None]:
            raise InputError(
                f"the option {given[0]} is for orders tables in CSV, and this is not one"
            )
        if kind == "authors":
            return authors.parse(text, path.stem, first_setup)
        return (native if kind == "json" else vrp).parse(text, path.stem)


def write(instance: Instance, path: PathLike) -> None:
    """Write an instance in the project's JSON."""
    problem_of(instance)
    if _BY_SUFFIX.get(Path(path).suffix.lower(), "json") != "json":
        raise InputError(f"{path}: instances are written as JSON; end the name in .json")
    write_atomically(path, native.dumps(instance))


def read_schedule(path: PathLike, instance: Instance) -> Schedule:
    """Read and check a schedule in JSON, CSV or CVRPLIB's `.sol`."""
    parsers = {
        ".csv": schedules.parse_csv,
        ".tsv": schedules.parse_csv,
        ".sol": schedules.parse_solution,
    }
    with naming(path):
        return parsers.get(Path(path).suffix.lower(), schedules.parse_json)(
            read_text(Path(path)), instance
        )


def write_schedule(schedule: Schedule, path: PathLike) -> None:
    """Write a complete schedule as JSON or CSV, by the name's ending."""
    writers = {".json": schedules.schedule_json, ".csv": schedules.schedule_csv}
    if Path(path).suffix.lower() not in writers:
        raise InputError(f"{path}: a schedule's file must end in .json or .csv")
    if not schedule.complete:
        raise InputError("the schedule is not complete: its episode has not ended")
    write_atomically(path, writers[Path(path).suffix.lower()](schedule))


def _kind_of(text: str) -> str:
    start = text[:5000].lstrip().lower()
    if start.startswith("{"):
        return "json"
    if authors.looks_like(text):
        return "authors"
    if vrp.looks_like(text):
        return "vrp"
    if "processing" in start and "rho" not in start:
        return "csv"
    raise InputError(
        "this is none of the known formats, or is cut short: sdenv's JSON, an orders table, "
        "a CVRPLIB file, or one of the authors' files (with a line like 'i orders /0*5/')"
    )
