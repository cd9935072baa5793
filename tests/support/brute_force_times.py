"""Tiny weeks by chance, and every timetable of them. It imports nothing of the product."""

from collections import Counter, defaultdict
from itertools import combinations, pairwise, product

DAYS, HOURS = ("Mon", "Tue", "Wed"), (8, 9, 10)
_CELLS = list(product(range(len(DAYS)), HOURS))


def tiny_week(chance):
    """Its files, each a list of rows: a few lessons to be timed, and some that are in their way."""
    pick, lessons = chance.choice, []
    classes = {
        subject: {"subject": subject, "class": "1", "department": "D"}
        | {"least_daily": pick([1, 1, 2]), "most_daily": pick([2, 2, 3])}
        | pick([{}, {"programme": "P", "year": 1}])
        for subject in "ABC"
    }
    weeks = pick(["", "", "1|2"])
    for subject, teacher in chance.sample(list(product("AB", "TUV")), chance.randint(1, 3)):
        wanted = {"teacher": teacher, "weekly_periods": pick([1, 1, 2]), "weeks": weeks}
        lessons.append(
            classes[subject] | wanted | {"students": 30, "day": "", "start": "", "end": ""}
        )
    for day in chance.sample(DAYS, chance.randint(0, 3)):
        start = pick(HOURS)
        time = {"day": day, "start": f"{start:02}:00", "end": f"{pick([start + 1, 11]):02}:00"}
        subject, kind = pick(
            [
                (pick("ABC"), {"students": 30}),
                (pick("ABC"), {"students": 30, "online": "yes"}),
                ("D", {"students": ""}),
            ]
        )
        details = {"teacher": pick("TUV"), "weeks": pick(["", "", "1", "3|4"])}
        unsized = {"subject": "D", "class": "1", "department": "D"}
        lessons.append(classes.get(subject, unsized) | time | kind | details)
    return {
        "term": [{"term": "T", "first_date": "2027-03-01", "last_date": "2027-03-27"}],
        "departments": [{"department": "D", "sector": "S"}],
        "rooms": [
            {"room": f"R{at}", "building": "B", "capacity": 50, "sector": "S"} for at in "1234"
        ],
        "periods": [
            {"period": hour, "start": f"{hour:02}:00", "end": f"{hour + 1:02}:00"}
            | {"days": "|".join(DAYS)}
            for hour in HOURS
        ],
        "lessons": lessons,
    }


def cells_of(row):
    hours = range(int(row["start"][:2]), int(row["end"][:2]))
    return {(DAYS.index(row["day"]), hour) for hour in hours}


def _weeks(row):
    return set((row["weeks"] or "1|2|3|4").split("|"))


def _people(row, relaxed):
    cohort = row.get("programme") if "HC06" not in relaxed else None
    return {("class", row["subject"]), ("teacher", row["teacher"]), cohort} - {None}


def _by_day(cells):
    days = defaultdict(list)
    for day, hour in sorted(cells):
        days[day].append(hour)
    return days


def _is_unbroken(cells):
    return all(b - a == 1 for hours in _by_day(cells).values() for a, b in pairwise(hours))


class EveryTimetable:
    """A timetable has a set of cells, each a day and an hour, for every row that had no time."""

    def __init__(self, files, relaxed):
        self.relaxed, rows = relaxed, files["lessons"]
        self.untimed = [row for row in rows if not row["day"]]
        timed = [row for row in rows if row["day"]]
        self.fixed = [row for row in timed if _weeks(row) & _weeks(self.untimed[0])]
        housed = [row for row in timed if row["students"] and not row.get("online")]
        self.load = Counter(cell for row in housed for cell in cells_of(row))
        self.timetables = [each for each in self._extended(()) if self._keeps_day_rules(each)]

    def peak(self, timetable):
        return max((self.load + Counter(cell for cells in timetable for cell in cells)).values())

    def _extended(self, chosen):
        if len(chosen) == len(self.untimed):
            yield chosen
            return
        row = self.untimed[len(chosen)]
        others = [*zip(self.untimed, chosen, strict=False), *((r, cells_of(r)) for r in self.fixed)]
        ours = _people(row, self.relaxed)
        taken = {c for other, cells in others if ours & _people(other, self.relaxed) for c in cells}
        for cells in combinations([c for c in _CELLS if c not in taken], row["weekly_periods"]):
            if "HC05" in self.relaxed or _is_unbroken(cells):
                yield from self._extended((*chosen, set(cells)))

    def _keeps_day_rules(self, timetable):
        """Days that hold only fixed lessons are not the timetabler's fault."""
        for row in self.untimed:
            pairs = zip(self.untimed, timetable, strict=True)
            new = {c for other, cells in pairs if other["subject"] == row["subject"] for c in cells}
            old = {c for r in self.fixed if r["subject"] == row["subject"] for c in cells_of(r)}
            days = _by_day(new | old)
            least = 1 if "HC03-min" in self.relaxed else min(row["least_daily"], len(new | old))
            for day in _by_day(new):
                kept = {
                    "HC03": least <= len(days[day]) <= row["most_daily"],
                    "HC04": day - 1 not in days and day + 1 not in days,
                    "HC05": _is_unbroken((day, hour) for hour in days[day]),
                }
                if not all(holds or rule in self.relaxed for rule, holds in kept.items()):
                    return False
        return True
