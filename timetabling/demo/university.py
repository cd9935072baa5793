"""Makes up the campus files of a university whose term includes a given day."""

import random
from collections import defaultdict
from datetime import date, timedelta
from itertools import product

from timetabling.dates import DAY_CODES, monday_of
from timetabling.demo.catalogue import FAMILY_NAMES, GIVEN_NAMES, SECTORS, Field, Site
from timetabling.exchange.campus.reader import campus_of
from timetabling.exchange.campus.records import Campus
from timetabling.exchange.campus.tables import Row
from timetabling.exchange.faults import Report

_BELLS = (
    *(("08:00", "09:40"), ("10:00", "11:40"), ("13:30", "15:10"), ("15:30", "17:10")),
    *(("19:00", "20:30"), ("20:45", "22:15")),
)
_DAY_PAIRS = ((0, 2), (1, 3), (2, 4), (0, 3), (1, 4))
_SEATS = (120, 70, 60, 50, 45, 40, 30)
_SIZES_BY_YEAR = {1: (38, 68), 2: (30, 55), 3: (20, 44), 4: (12, 30)}


def made_up_campus(today: date, seed: int = 1) -> Campus:
    maker = _Maker(random.Random(seed))
    maker.calendar(today)
    for sector, fields in SECTORS.items():
        for site in dict.fromkeys(field.home for field in fields):
            maker.building(site, sector)
        for field in fields:
            maker.department(field, sector)
    return campus_of(dict(maker.tables), maker.report)


class _Maker:
    def __init__(self, chance: random.Random) -> None:
        self.chance = chance
        self.report = Report()
        self.tables: dict[str, list[Row]] = defaultdict(list)
        self.people = [" ".join(names) for names in product(GIVEN_NAMES, FAMILY_NAMES)]
        chance.shuffle(self.people)
        self.busy: set[tuple[str, int, int]] = set()
        """Teachers and groups of students, by day and bell."""

    def add(self, table: str, values: dict[str, object]) -> None:
        cells = {column: str(value) for column, value in values.items() if value != ""}
        self.tables[table].append(Row(table, len(self.tables[table]) + 2, cells, self.report))

    def calendar(self, today: date) -> None:
        first = monday_of(today) - timedelta(weeks=3)
        season = ("Winter", "Spring", "Summer", "Autumn")[(today.month - 1) // 3]
        last = first + timedelta(weeks=16, days=-2)
        self.add("term", {"term": f"{season} {today.year}", "first_date": first, "last_date": last})
        for days, name in ((39, "Founders' Day"), (70, "Graduation Day")):
            self.add("holidays", {"date": first + timedelta(days), "name": name})
        for number, (start, end) in enumerate(_BELLS):
            name = f"{'MAE'[number // 2]}{number % 2 + 1}"
            self.add("periods", {"period": name, "start": start, "end": end})

    def building(self, site: Site, sector: str) -> None:
        self.add("buildings", {"building": site.name, "x": site.x, "y": site.y, "cost": site.cost})
        for number, seats in enumerate(_SEATS):
            floor = 1 + number // 3
            features = ["projector"] * (number < 5) + ["step-free"] * (floor == 1)
            name = f"{site.prefix}-{floor}0{number % 3 + 1}"
            self._room(name, site, seats, features, {"sector": sector})

    def _room(
        self, name: str, site: Site, seats: int, features: list[str], owner: dict[str, object]
    ) -> None:
        room = {"room": name, "building": site.name, "capacity": seats}
        self.add("rooms", room | {"features": "|".join(features)} | owner)

    def department(self, field: Field, sector: str) -> None:
        name, home = field.department, field.home
        self.add("departments", {"department": name, "sector": sector, "building": home.name})
        self._room(f"{field.code} Seminar Room", home, 24, ["projector"], {"department": name})
        if field.laboratory:
            shared = sector if field.laboratory == "computers" else ""
            self._room(f"{field.code} Lab 1", home, 70, [field.laboratory], {"department": name})
            owner: dict[str, object] = {"department": name, "shared_with": shared}
            self._room(f"{field.code} Lab 2", home, 40, [field.laboratory], owner)
        teachers = [self.people.pop() for _ in range(14)]
        for index, title in enumerate(field.subjects.split("|")):
            year = index // 3 + 1
            for letter in "ABN" if year < 4 else "AN":
                course = {
                    "subject": f"{field.code}{year}0{index % 3 + 1}",
                    "title": title,
                    "class": letter,
                    "department": name,
                    "programme": name + (" (evening)" if letter == "N" else ""),
                    "year": year,
                    "students": self.chance.randint(*_SIZES_BY_YEAR[year]),
                    "preferred_rooms": home.name if year == 1 else "",
                }
                self._meetings(course, teachers, field.laboratory if index % 3 == 1 else "")

    def _meetings(self, course: dict[str, object], teachers: list[str], laboratory: str) -> None:
        group = f"{course['programme']} {course['year']} {course['class']}"
        bells = (4, 5) if course["class"] == "N" else (0, 1, 1, 2, 2, 3)
        options = list(product(teachers, _DAY_PAIRS, bells))
        self.chance.shuffle(options)
        for teacher, days, bell in options:
            taken = {(who, day, bell) for who in (teacher, group) for day in days}
            if not taken & self.busy:
                break
        self.busy |= taken
        start, end = _BELLS[bell]
        lecture = "projector" if self.chance.random() < 0.3 else ""
        needs = (lecture, laboratory or lecture)
        for day, features in zip(days, needs, strict=True):
            meeting = {"day": DAY_CODES[day], "start": start, "end": end, "features": features}
            self.add("lessons", course | {"teacher": teacher} | meeting)
