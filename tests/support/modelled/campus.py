"""The campus on which both start, as files and as a model, and the model's way of telling time."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from tests.model.term import SEATS, Term
from tests.support.files import CAMPUS, write_campus

ZONE = ZoneInfo("America/New_York")
"""Its clocks change on the second Sunday of this term, and its evenings are tomorrow in UTC."""
MONDAY = date(2027, 3, 1)
FIRST, LAST = 0, 33
OPENING = -24 * 4 + 7.5
DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri")
HOURS = ((10, 12), (8, 10), (9, 11), (14, 16), (19, 21))
SIZES = {"A": 30, "B": 25, "C": 20, "D": 20, "E": 25, "F": 35}
LESSONS = {  # Its classes, day, hours, room and weeks.
    "a1": ("A", 0, (10, 12), "R1", None),
    "a2": ("A", 2, (10, 12), "R1", None),
    "b": ("B", 0, (10, 12), "R2", (1, 2, 3)),
    "c": ("C", 1, (19, 21), "R4", None),
    "de": ("DE", 3, (8, 10), "R2", None),
    "f": ("F", 2, (9, 11), None, (2, 3, 4, 5)),
}


def as_date(number):
    return None if number is None else MONDAY + timedelta(number)


def as_moment(hours):
    return datetime.combine(MONDAY, time(), ZONE) + timedelta(hours=hours)


def in_hours(moment):
    """To the half hour, since each step takes a second."""
    wall = moment.astimezone(ZONE).replace(tzinfo=None) - datetime.combine(MONDAY, time())
    return wall // timedelta(minutes=30) / 2


def weeks_text(weeks):
    return "|".join(map(str, weeks or ()))


def new_model():
    term = Term(OPENING, FIRST, LAST)
    for name, (classes, *rest) in LESSONS.items():
        term.add_lesson(name, {group: SIZES[group] for group in classes}, *rest)
    return term


class Files:
    def __init__(self):
        self.sizes, self.holidays = dict(SIZES), set()
        self.times = {name: (day, hours) for name, (_classes, day, hours, *_) in LESSONS.items()}

    def write(self, folder):
        lessons = ["subject,class,department,students,day,start,end,weeks,joint,current_room"]
        for name, (classes, _day, _hours, room, weeks) in LESSONS.items():
            day, (start, end) = self.times[name]
            lessons += [
                f"SUB{group},{group},Maths,{self.sizes[group]},{DAYS[day]},{start}:00,{end}:00,"
                f"{weeks_text(weeks)},{name if classes[1:] else ''},{room or ''}"
                for group in classes
            ]
        rooms = [f"{room},Main,{seats},Sciences" for room, seats in SEATS.items()]
        holidays = [f"{as_date(each)},Holiday" for each in sorted(self.holidays)]
        tables = {
            "term": ["term,first_date,last_date", f"2027-1,{as_date(FIRST)},{as_date(LAST)}"],
            "departments": ["department,sector", "Maths,Sciences"],
            "rooms": ["room,building,capacity,sector", *rooms],
            "holidays": ["date,name", *holidays],
            "lessons": lessons,
        }
        texts = {name: "\n".join(lines) for name, lines in tables.items()}
        return write_campus(folder, **dict.fromkeys(CAMPUS) | texts)
