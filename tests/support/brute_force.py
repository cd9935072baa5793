"""Tiny campuses by chance, and every allocation of them. It imports nothing of the product."""

import math
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import permutations, product

FIRST_MONDAY, WEEKS, DAYS = date(2027, 3, 1), 4, ("Mon", "Tue")
PLACES = {"North": (0, 0), "South": (300, 400), "West": (-200, 0)}
HOMES = {"Maths": "North", "Law": ""}


def tiny_campus(chance):
    """Its files, each a list of rows. Shortages and ties are likely, on purpose."""
    pick, names = chance.choice, [f"R{at}" for at in range(chance.choice([1, 2, 2, 3, 3, 3]))]

    def time():
        start = pick([480, 480, 540, 570, 600])
        return {
            "day": pick(["Mon", "Mon", "Tue"]),
            "start": clock(start),
            "end": clock(start + pick([50, 60, 120, 120, 180])),
            "weeks": pick(["", "", "", "1", "2", "1|2", "3|4", "2|3|4"]),
        }

    pins, lessons = pick([0, 0.15, 0.6]), []
    for number in range(chance.randint(1, 6)):
        shared = time() | {
            "department": pick(list(HOMES)),
            "features": pick(["", "", "", "lab"]),
            "preferred_rooms": pick(["", f"{pick(names)}={pick([-2, -1, 1, 3])}"]),
            "room": pick(names) * (chance.random() < pins),
            "online": pick([""] * 9 + ["yes"]),
            "teacher": pick(["", "Ana", "Bo"]),
            "joint": pick(["", "", "", "", f"J{number}"]),
        }
        for subject in chance.sample("ABCDE", 2 if shared["joint"] else 1):
            own = {"subject": subject, "class": "1", "students": pick([0, 10, 20, 20, 35])}
            lessons.append(shared | own | {"allowed_rooms": pick(["", "", "", pick(names)])})
    for subject in "ABCDE":
        of_the_class = {"same_room": pick(["", "", "yes"]), "programme": pick(["", "P"])}
        for row in (row for row in lessons if row["subject"] == subject):
            row |= of_the_class | {"year": "1" * bool(of_the_class["programme"])}
    last = FIRST_MONDAY + timedelta(7 * WEEKS - 2)
    return {
        "term": [{"term": "T", "first_date": FIRST_MONDAY, "last_date": last}],
        "holidays": [{"date": "2027-03-08", "name": "Holiday"}] * pick([0, 0, 1]),
        "departments": [{"department": d, "sector": "S", "building": b} for d, b in HOMES.items()],
        "buildings": [
            {"building": name, "x": x, "y": y, "cost": pick([0, 499.9, 500, 1000])}
            for name, (x, y) in PLACES.items()
        ],
        "rooms": [
            {"room": name, "building": pick(list(PLACES)), "capacity": pick([20, 40, 80, 80])}
            | {"sector": "S", "features": pick(["", "lab"])}
            for name in names
        ],
        "closures": [{"room": pick(names)} | time() for _ in range(pick([0, 0, 1]))],
        "lessons": lessons,
    }


def clock(minute):
    return f"{minute // 60:02}:{minute % 60:02}"


@dataclass(frozen=True)
class Time:
    dates: frozenset
    start: int
    end: int

    @classmethod
    def of(cls, row, holidays=()):
        weeks = map(int, row["weeks"].split("|")) if row["weeks"] else range(1, WEEKS + 1)
        dates = {FIRST_MONDAY + timedelta(7 * w - 7 + DAYS.index(row["day"])) for w in weeks}
        start, end = (60 * int(row[key][:2]) + int(row[key][3:]) for key in ("start", "end"))
        return cls(frozenset(day for day in dates if str(day) not in holidays), start, end)

    def overlaps(self, other):
        return bool(self.dates & other.dates) and self.start < other.end and other.start < self.end


class Meeting:
    def __init__(self, positions, rows, holidays):
        self.positions, self.rows = positions, [rows[at] for at in positions]
        self.first = first = self.rows[0]
        self.time, self.pin = Time.of(first, holidays), first["room"]
        self.hours = (self.time.end - self.time.start) / 60
        self.students = sum(row["students"] for row in self.rows)
        subjects = {row["subject"] for row in self.rows}
        self.classes = {(subject, first["features"]) for subject in subjects}
        self.tied = {(row["subject"], row["features"]) for row in self.rows if row["same_room"]}
        theirs = {row["teacher"] for row in rows if row["subject"] in subjects}
        self.teachers = ({first["teacher"]} if first["teacher"] else theirs) - {""}


class BruteForce:
    """An allocation is a tuple with each meeting's room, or an empty string."""

    def __init__(self, files, *, one_room=False, room_policies=False, kept=None):
        self.files, self.one_room, self.room_policies = files, one_room, room_policies
        self.rooms = {row["room"]: row for row in files["rooms"]}
        rows, joined = files["lessons"], defaultdict(list)
        for at, row in enumerate(rows):
            if not row["online"]:
                joined[row["joint"] or at].append(at)
        holidays = [row["date"] for row in files["holidays"]]
        self.meetings = [Meeting(each, rows, holidays) for each in joined.values()]
        self.kept = self.allocation_in(kept or [""] * len(rows))
        self.allocations = [each for each in self._extended(()) if self._leaves_none_owed(each)]

    def allocation_in(self, rooms_by_row):
        rooms = [{rooms_by_row[at] for at in each.positions} for each in self.meetings]
        assert all(len(each) == 1 for each in rooms), "A joint lesson is in two rooms."
        return tuple(each.pop() for each in rooms)

    def _extended(self, rooms):
        if len(rooms) == len(self.meetings):
            yield rooms
            return
        meeting = self.meetings[len(rooms)]
        for name in ("", *self.rooms):
            if not name or self._may_have(meeting, name, zip(self.meetings, rooms, strict=False)):
                yield from self._extended((*rooms, name))

    def _may_have(self, meeting, name, others):
        room, closures = self.rooms[name], self.files["closures"]
        return (
            room["capacity"] >= meeting.students
            and meeting.pin in ("", name)
            and meeting.first["features"] in ("", room["features"])
            and all(row["allowed_rooms"] in ("", name) for row in meeting.rows)
            and not any(c["room"] == name and Time.of(c).overlaps(meeting.time) for c in closures)
            and all(room["building"] in each for each in self._near_pins(meeting).values())
            and all(self._agree(meeting, name, *other) for other in others if other[1])
        )

    def _near_pins(self, meeting):
        """By teacher and date, the buildings to which pins of that morning draw it."""
        near = defaultdict(set)
        for other in self.meetings if self.room_policies and not meeting.pin else ():
            for morning in self._shared_mornings(meeting, other) if other.pin else ():
                near[morning].add(self.rooms[other.pin]["building"])
        return near

    def _shared_mornings(self, one, other):
        return set(product(one.teachers & other.teachers, one.time.dates & other.time.dates))

    def _share_a_room(self, one, other):
        is_tied = self.one_room or self._have_policies(one, other)
        return bool(one.classes & other.classes if is_tied else one.tied & other.tied)

    def _share_a_building(self, one, other):
        mornings = self._shared_mornings(one, other) - self._near_pins(one).keys()
        return self._have_policies(one, other) and bool(mornings)

    def _have_policies(self, one, other):
        is_same_day = bool(one.time.dates & other.time.dates)
        return self.room_policies and is_same_day and not (one.pin or other.pin)

    def _agree(self, one, here, other, there):
        if here == there:
            return not one.time.overlaps(other.time)
        is_apart = self.rooms[here]["building"] != self.rooms[there]["building"]
        return not (
            self._share_a_room(one, other) or (is_apart and self._share_a_building(one, other))
        )

    def _leaves_none_owed(self, rooms):
        """A pin gives way only to a pin. Nor is a room denied to a lesson in nobody's way."""
        pairs = list(zip(self.meetings, rooms, strict=True))
        pins = [pair for pair in pairs if pair[0].pin]
        return not any(
            self._may_have(meeting, name, pins)
            for meeting, room in pairs
            if not room and (meeting.pin or self._is_in_nobodys_way(meeting))
            for name in self.rooms
        )

    def _is_in_nobodys_way(self, meeting):
        """When buildings are chosen, none is taken on for its sake."""
        return not (meeting.time.dates or meeting.tied or self.one_room or self.room_policies)

    def scores(self, rooms):
        """Higher is better in each."""
        placed = [
            (m, self.rooms[name]) for m, name in zip(self.meetings, rooms, strict=True) if name
        ]
        total, used = defaultdict(float), defaultdict(set)
        for meeting, room in placed:
            fill, hours, first = meeting.students / room["capacity"], meeting.hours, meeting.first
            liked, _equals, score = first["preferred_rooms"].partition("=")
            liking = int(score) if liked == room["room"] else 0
            home = HOMES[first["department"]]
            metres = math.dist(PLACES[home], PLACES[room["building"]]) if home else 0
            that_day = sum(
                [row["subject"] for row in each.rows] == [row["subject"] for row in meeting.rows]
                and all(each.first[key] == first[key] for key in ("day", "features"))
                for each in self.meetings
            )
            total["hours"] += hours * len(meeting.time.dates)
            total["student-hours"] += hours * len(meeting.time.dates) * meeting.students
            total["utilisation"] += hours * fill
            total["preference"] += hours * liking
            total["robustness"] += hours * min(1, max(0, (0.9 - fill) / 0.2))
            total["cost"] -= hours * (0.25 * (1 - fill) + (metres / 500) ** 2 - liking)
            total["z"] -= fill / that_day
            for group in meeting.classes:
                used[group].add(room["room"])
        total["stability"] = -sum(len(each) - 1 for each in used.values())
        total["cost"] += total["stability"]
        total["staying"] = sum(was == now != "" for was, now in zip(self.kept, rooms, strict=True))
        total["travel"] = -sum(
            here["building"] != there["building"]
            and all(any(row["programme"] for row in each.rows) for each in (one, other))
            and bool(one.time.dates & other.time.dates)
            and 0 <= other.time.start - one.time.end <= 30
            for (one, here), (other, there) in permutations(placed, 2)
        )
        buildings = {room["building"] for _meeting, room in placed}
        rents = (row["cost"] for row in self.files["buildings"] if row["building"] in buildings)
        return total | {"buildings": -sum(rents)}
