"""What the benchmarks share: timing a command, a scratch installation, and a table."""

import csv
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import django

MANAGE = Path(__file__).resolve().parents[1] / "manage.py"


@dataclass(frozen=True)
class Finished:
    seconds: float
    megabytes: float
    output: str


def ensala(*arguments: str | Path, data: Path | None = None) -> Finished:
    """Time a whole process, start-up included."""
    environment = os.environ | ({"ENSALA_DATA": str(data)} if data else {})
    started = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, MANAGE, *arguments], stdout=subprocess.PIPE, text=True, env=environment
    ) as process:
        assert process.stdout
        output = process.stdout.read()
        _pid, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"ensala {arguments[0]} failed.")
    kilobytes = usage.ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    return Finished(time.perf_counter() - started, kilobytes / 1024, output)


def warm_up() -> None:
    subprocess.run(
        [sys.executable, "-m", "allocation.solver.warm_up"], check=True, cwd=MANAGE.parent
    )


def seconds_for(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="ensala-benchmark-") as folder:
        yield Path(folder)


@contextmanager
def scratch_installation() -> Iterator[Path]:
    """Django set up in this process, on embedded services that vanish afterwards."""
    with scratch_folder() as folder:
        for name in ("DATABASE_URL", "REDIS_URL"):
            os.environ.pop(name, None)
        os.environ["ENSALA_DATA"] = str(folder / "data")
        os.environ["DJANGO_SETTINGS_MODULE"] = "timetabling.site.settings"
        django.setup()
        from timetabling.site.embedded.stack import running_stack

        with running_stack():
            yield folder


def starting_next_week(campus: Path, copy: Path) -> Path:
    """A copy moved by whole weeks, so that publishing books all of it whatever today is."""
    shutil.copytree(campus, copy, copy_function=shutil.copyfile)
    copy.chmod(0o700)
    with (campus / "term.csv").open(newline="") as file:
        first = date.fromisoformat(next(csv.DictReader(file))["first_date"])
    today = datetime.now(UTC).date()
    shift = timedelta(weeks=(today - first).days // 7 + 2)
    for path in copy.glob("*.csv"):
        with path.open(newline="", encoding="utf-8") as file:
            header, *rows = csv.reader(file)
        for row in rows:
            for column, name in enumerate(header):
                if name.endswith("date") and row[column]:
                    row[column] = str(date.fromisoformat(row[column]) + shift)
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([header, *rows])
    return copy


def spread(values: Sequence[float], unit: str, decimals: int = 2) -> str:
    figures = (statistics.median(values), min(values), max(values))
    median, low, high = (f"{figure:.{decimals}f}" for figure in figures)
    return f"{median} {unit} ({low}–{high})"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header)):
        print("| " + " | ".join(row) + " |")
    for cells in rows:
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
