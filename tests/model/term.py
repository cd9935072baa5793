"""What is known of a term, as one flat table of facts, and the meetings that follow from it."""

from collections import Counter
from copy import copy
from itertools import groupby
from typing import NamedTuple

WEEKS = range(-1, 7)
DATES = range(7 * WEEKS.start, 7 * WEEKS.stop)
"""All that any term here can cover."""
SEATS = {"R1": 40, "R2": 60, "R3": 100, "R4": 30}
LESSONS = ("lesson", "make-up")


class Refused(Exception):
    """The product must refuse this step, and change nothing."""


class Own(NamedTuple):
    """What one meeting does not share with its series."""

    room: str | None = None
    by_hand: bool = False
    hours: tuple | None = None
    date: int | None = None
    lacks_room: bool = False
    is_cancelled: bool = False
    made_way: tuple = ()
    """Each event that displaced it, with what it had of its own until then."""


class Meeting(NamedTuple):
    lesson: str
    key: tuple
    """Its week, and 0 for the ordinary meeting or 1, 2... for those of substitute days."""
    usual_date: int
    date: int
    hours: tuple
    room: str | None
    is_cancelled: bool
    classes: frozenset

    @property
    def start(self):
        return 24 * self.date + self.hours[0]

    @property
    def end(self):
        return 24 * self.date + self.hours[1]

    @property
    def id(self):
        return self.lesson, self.key


class Booking(NamedTuple):
    """Of an event, a closure or a make-up lesson. Without a room, it waits to be put back."""

    holder: str
    kind: str
    room: str | None
    start: float
    end: float
    made_way: tuple = ()


class Term:
    """The facts, each of which is absent if it is None:

    first, last                     the term's dates
    holiday DATE, follows DATE      the calendar
    day LESSON WEEK                 the series, with a value for every week or date
    hours LESSON DATE, room LESSON DATE
    weeks LESSON, until LESSON      which of them it meets in
    own LESSON KEY                  an `Own`
    path CLASS LESSON WEEK          the lessons by which it was joined, ending at the one it attends
    member CLASS LESSON WEEK        the lesson that it came from; the same, if that is its own
    away LESSON HOST                the weeks for which it has been joined, until it is split
    leaves CLASS LESSON HOME        the week from which it has been split
    size CLASS
    booking NUMBER                  a `Booking`
    standby NUMBER                  a `Booking` that a closure will have if it is freed
    """

    def __init__(self, now, first, last):
        self.now = now
        self.facts = {("first",): first, ("last",): last}
        self.lessons = ()
        self.enrolments = ()
        """Each class, with a lesson that the file gave it."""
        self.filed = {}
        """The day and hours that the file gives each lesson."""
        self.begun = {}
        self.serial = 0
        self.history = ()
        self.publications = ()
        self.undoes = {}
        """For the number of each undo, that of the step which it took back."""
        self.by_runs = ()
        """The numbers of the steps that published what was rolled back, or rolled it back."""
        self.product_chose = {}
        """The room that the product gave each meeting. Read only where it has a free choice."""
        self._planned = {}

    def copy(self):
        twin = copy(self)
        twin.facts, twin.begun = dict(self.facts), dict(self.begun)
        twin._planned = dict(self._planned)
        return twin

    def become(self, other):
        vars(self).update(vars(other))

    def __getitem__(self, fact):
        return self.facts.get(fact if isinstance(fact, tuple) else (fact,))

    def __setitem__(self, fact, value):
        fact = fact if isinstance(fact, tuple) else (fact,)
        if fact[0] in ("day", "hours", "room", "own"):
            self._planned.pop(fact[1], None)
        else:
            self._planned.clear()
        if value is None or value == Own():
            self.facts.pop(fact, None)
        else:
            self.facts[fact] = value

    def add_lesson(self, name, sizes, day, hours, room, weeks):
        self.lessons += (name,)
        self["weeks", name], self.filed[name] = weeks, (day, hours)
        for date in DATES:
            self["day", name, date // 7] = day
            self["hours", name, date], self["room", name, date] = hours, room
        for group, size in sizes.items():
            self["size", group] = size
            self.enrolments += ((group, name),)
            for week in WEEKS:
                self["path", group, name, week] = (name,)
                self["member", group, name, week] = name

    @property
    def today(self):
        return int(self.now // 24)

    def since(self, date):
        return self.now if date is None else max(self.now, 24 * date)

    def own(self, meeting):
        return self["own", *meeting.id] or Own()

    def amend(self, meeting, **values):
        self["own", *meeting.id] = self.own(meeting)._replace(**values)

    def present(self, lesson, week):
        """The enrolments that attend it."""
        return [each for each in self.enrolments if self["path", *each, week][-1] == lesson]

    def has_week(self, lesson, week):
        weeks = self["weeks", lesson]
        return not weeks or week - self["first"] // 7 + 1 in weeks

    def is_within(self, lesson, date):
        until = self["until", lesson]
        return self["first"] <= date <= (self["last"] if until is None else until)

    def usual_dates(self, lesson, week):
        """By key, with holidays and dates outside the term."""
        day = self["day", lesson, week]
        extra = [d for d in range(7 * week, 7 * week + 7) if self["follows", d] == day != d % 7]
        extra = [d for d in extra if not self["holiday", d] and self.is_within(lesson, d)]
        return {(week, n): date for n, date in enumerate([7 * week + day, *extra])}

    def stretches(self, lesson):
        """The runs of dates with one day, hours and room."""

        def values(date):
            return self["day", lesson, date // 7], *(
                self[x, lesson, date] for x in ("hours", "room")
            )

        return [(alike, list(dates)) for alike, dates in groupby(DATES, values)]

    def planned(self, lesson):
        """Its meetings as the facts have them, whether or not their time has passed."""
        if lesson not in self._planned:
            self._planned[lesson] = list(self._plan(lesson))
        return self._planned[lesson]

    def _plan(self, lesson):
        # One with its own date outlives the substitute day that gave it.
        owns = ((fact[2], own) for fact, own in self.facts.items() if fact[:2] == ("own", lesson))
        dated = [key for key, own in owns if own.date is not None]
        for week in WEEKS:
            classes = frozenset(group for group, _home in self.present(lesson, week))
            if not (classes and self.has_week(lesson, week)):
                continue
            day = self["day", lesson, week]
            dates = {key: 7 * week + day for key in dated if key[0] == week}
            for key, usual in sorted((dates | self.usual_dates(lesson, week)).items()):
                own = self["own", lesson, key] or Own()
                if own.date is not None:
                    meets = self.is_within(lesson, usual) or self.is_within(lesson, own.date)
                else:
                    is_its_day = self["follows", usual] in (None, day)
                    meets = is_its_day and not self["holiday", usual]
                    meets = meets and self.is_within(lesson, usual)
                if meets:
                    date = usual if own.date is None else own.date
                    room = own.room or self["room", lesson, date]
                    yield Meeting(
                        *(lesson, key, usual, date),
                        own.hours or self["hours", lesson, date],
                        None if own.lacks_room or own.is_cancelled else room,
                        *(own.is_cancelled, classes),
                    )

    def ahead(self, lesson=None, first=None, last=None):
        """The meetings that have not begun, cancelled ones too, in order of time."""
        since = self.since(first)
        found = [
            each
            for name in ([lesson] if lesson else self.lessons)
            for each in self.planned(name)
            if each.start >= since and not (each.id in self.begun and self.begun[each.id].room)
            if last is None or each.date <= last
        ]
        return sorted(found, key=lambda each: (each.start, each.id))

    def live(self, lesson=None, first=None, last=None):
        return [each for each in self.ahead(lesson, first, last) if not each.is_cancelled]

    def bookings(self):
        return {fact[1]: value for fact, value in self.facts.items() if fact[0] == "booking"}

    def book(self, booking):
        self.serial += 1
        self["booking", self.serial] = booking

    def holdings(self):
        """All that holds a room, by the id of its meeting or booking."""
        meetings = [*self.begun.values(), *self.ahead()]
        held = {m.id: Booking(m.lesson, "lesson", m.room, m.start, m.end) for m in meetings}
        return {key: each for key, each in (held | self.bookings()).items() if each.room}

    def seats(self, classes, room):
        return sum(self["size", group] for group in classes) <= SEATS[room]

    def members(self, lesson, week=WEEKS[-1]):
        """Each class, with the lesson that it came from. By default, once all waiting is over."""
        found = {group: self["member", group, lesson, week] for group, _home in self.enrolments}
        return {group: home for group, home in found.items() if home}

    def classes_at(self, lesson, moment):
        """Those that a make-up lesson is for."""
        own = {group for group, home in self.members(lesson).items() if home == lesson}
        weeks = self.own_weeks(lesson)
        week = min(max(int(moment // 168), min(weeks)), max(weeks))
        for group, home in self.members(lesson, int(moment // 168)).items():
            paths = (
                (fact[3], path) for fact, path in self.facts.items() if fact[:2] == ("path", group)
            )
            joint = [each for each, path in paths if lesson in path[1:]]
            if home == lesson or (joint and min(joint) <= week <= max(joint)):
                own.add(group)
        return frozenset(own)

    def own_weeks(self, lesson):
        until = self["until", lesson]
        return {
            week
            for week in WEEKS
            if self.has_week(lesson, week)
            if until is None or 7 * week + self["day", lesson, week] <= until
        }

    def main_time(self, lesson):
        return most_common(map(self.time_of, self.live(lesson)))

    def time_of(self, meeting):
        follows = self["follows", meeting.date]
        return meeting.date % 7 if follows is None else follows, meeting.hours

    def main_room(self, lesson):
        """None only if more dates lack a room than any one room has."""
        return most_common(sorted((m.room for m in self.live(lesson)), key=lambda room: not room))


def most_common(values):
    """The earlier wins a tie."""
    return next((value for value, _count in Counter(values).most_common(1)), None)


def in_the_way(wanted, holdings):
    """A room holds one thing at a time, and a lesson is in one room at a time."""
    return [
        key
        for key, held in holdings.items()
        if held.start < wanted.end and wanted.start < held.end
        if held.room == wanted.room or (held.holder == wanted.holder and held.kind in LESSONS)
    ]


def wait(term, hours):
    for each in term.ahead():
        if each.start < term.now + hours:
            term.begun[each.id] = each
    term.now += hours
