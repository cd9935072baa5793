"""Makes up a university of the size and shape of Bucco et al.'s, as campus files."""

import csv
import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri")
_SHIFTS = {"morning": (7 * 60 + 30, 5), "afternoon": (13 * 60, 6), "evening": (18 * 60 + 30, 4)}
_CLASSES_BY_SHIFT = (1003, 1011, 660)
_ROOMS_BY_BUILDING = (
    *(43, 24, 11, 11, 18, 12, 8, 7, 7, 6, 6, 5, 4, 4, 4, 4, 4, 3, 3, 3, 3, 2, 2, 2, 2, 2, 2),
    *(2, 1, 1, 1, 11, 8, 6, 5, 5, 3, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1),
)
"""Their Table 4. Those from the 28th on are rented."""
_TEACHERS, _CURRICULA, _YEARS, _OWN_BUILDINGS = 1083, 120, 5, 27


def _clock(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"


def _write(folder: Path, name: str, header: str, rows: Iterable[Sequence[object]]) -> None:
    with (folder / f"{name}.csv").open("w", newline="") as file:
        csv.writer(file).writerows([header.split(), *rows])


def write_university(folder: Path, seed: int = 0, scale: float = 1.0) -> Path:
    """Its times are as lopsided as theirs were. A `scale` below one makes a smaller one."""
    chance = random.Random(seed)
    folder.mkdir(exist_ok=True)
    _write(folder, "term", "term first_date last_date", [("2027-1", "2027-03-01", "2027-07-03")])
    _write(folder, "departments", "department sector", [("General", "Campus")])
    _write(
        folder,
        "periods",
        "period start end shift",
        [
            (
                f"{name[0].upper()}{at + 1}",
                _clock(start + 50 * at),
                _clock(start + 50 * at + 50),
                name,
            )
            for name, (start, count) in _SHIFTS.items()
            for at in range(count)
        ],
    )
    costs = [
        50 * (at + 1) - at * (at + 1) // 2
        if at < _OWN_BUILDINGS
        else 5000 + 90 * (at - _OWN_BUILDINGS)
        for at in range(len(_ROOMS_BY_BUILDING))
    ]
    _write(
        folder, "buildings", "building cost", [(f"U{at}", cost) for at, cost in enumerate(costs)]
    )
    _write(
        folder,
        "rooms",
        "room building capacity sector",
        [
            (
                f"U{at}-{number}",
                f"U{at}",
                chance.choices((30, 40, 50, 60, 80, 120), (2, 5, 6, 4, 2, 1))[0],
                "Campus",
            )
            for at, count in enumerate(_ROOMS_BY_BUILDING)
            for number in range(round(count * scale))
        ],
    )
    teachers = [f"T{number}" for number in range(round(_TEACHERS * scale))]
    _write(
        folder,
        "teachers",
        "teacher unavailable",
        [(name, chance.choice(_DAYS)) for name in teachers if chance.random() < 0.25],
    )
    header = (
        "subject class department students teacher programme year shift most_daily day start end"
    )
    _write(folder, "lessons", header, _lessons(chance, teachers, scale))
    return folder


def _lessons(chance: random.Random, teachers: list[str], scale: float) -> list[tuple[object, ...]]:
    rows: list[tuple[object, ...]] = []
    taught: dict[str, Counter[str]] = defaultdict(Counter)
    number = 0
    for (shift, (opens, periods)), wanted in zip(_SHIFTS.items(), _CLASSES_BY_SHIFT, strict=True):
        cohorts = [
            (f"P{at}", year + 1)
            for at in range(round(_CURRICULA * scale))
            for year in range(_YEARS)
        ]
        cohorts = cohorts[list(_SHIFTS).index(shift) :: 3]
        left, turn = round(wanted * scale), 0
        while left:
            number, turn = number + 1, turn + 1
            lengths = chance.choices(
                ([2], [3], [2, 2], [3, 3] if periods > 4 else [2, 2]), (42, 14, 41, 3)
            )[0]
            sections = min(left, chance.choices((1, 2, 3, 4), (64, 20, 10, 6))[0])
            left -= sections
            for section in "ABCD"[:sections]:
                # Everyone teaches, and nobody more than three classes in a shift.
                free = [name for name in chance.sample(teachers, 12) if taught[name][shift] < 3]
                teacher = min(free, key=lambda name: taught[name].total())
                taught[teacher][shift] += 1
                size = min(110, round(chance.lognormvariate(3.35, 0.42)))
                days = chance.choices(((0, 2), (1, 3), (2, 4)), (3, 6, 1))[0]
                first = chance.choices((0, periods - max(lengths)), (3, 1))[0]
                rows += [
                    (
                        *(
                            f"S{number}",
                            section,
                            "General",
                            size,
                            teacher,
                            *cohorts[turn % len(cohorts)],
                        ),
                        *(
                            shift,
                            max(lengths),
                            _DAYS[day],
                            _clock(opens + 50 * first),
                            _clock(opens + 50 * (first + length)),
                        ),
                    )
                    for day, length in zip(chance.sample(days, 2), lengths, strict=False)
                ]
    return rows
