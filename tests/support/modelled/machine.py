"""Draws steps that mostly make sense for the term as the model has it."""

from random import Random

from django.db import connection, transaction
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

from tests.model import events
from tests.model.term import SEATS, Booking, Own, in_the_way
from tests.support.modelled.campus import HOURS, LESSONS, SIZES
from tests.support.modelled.comparison import Comparison

_LAST_MOMENT = 24 * 26
"""The clock stops here, while there is still something to change."""
_RULES = []


def step(condition=lambda machine: True):
    def decorate(function):
        _RULES.append((condition, function))

        def drawing(machine, number):
            # Hypothesis favours small and repeated values, which would repeat the same step.
            machine.chance = Random(f"{machine.seed} {len(machine.both.steps)} {number}")
            function(machine)

        drawing.__name__ = function.__name__
        return precondition(condition)(rule(number=st.integers(0, 2**32))(drawing))

    return decorate


def meets(machine):
    return machine.live


def may_import(machine):
    """Not while the file's joint lesson is split and joined again, which it would take over."""
    companies = ((each, machine.term.members(each)) for each in machine.term.lessons)
    return all(
        members.keys() != {"D", "E"} or {*members.values()} == {lesson}
        for lesson, members in companies
    )


def may_split(machine):
    """Not once a split has been undone after its copy met, which makes a guest of the class."""
    term = machine.term
    return machine.shared and all(term.members(lesson) for lesson, _key in term.begun)


class TermMachine(RuleBasedStateMachine):
    def __init__(self, clock, folder, seed, tried, succeeded):
        super().__init__()
        self.seed, self.tried, self.succeeded = seed, tried, succeeded
        self.transaction = transaction.atomic()
        self.transaction.__enter__()
        self.both = Comparison(clock, folder)
        self._look()

    def teardown(self):
        try:
            if not connection.needs_rollback:
                connection.check_constraints()
        finally:
            transaction.set_rollback(True)
            self.transaction.__exit__(None, None, None)

    def take(self, name, /, **arguments):
        self.tried[name] += 1
        self.succeeded[name] += self.both.take(name, **arguments)
        self._look()

    def _look(self):
        self.term = term = self.both.term
        self.live, self.held = term.live(), term.holdings()
        self.changed = [each for each in term.ahead() if term.own(each) != Own()]
        self.shared = [each for each in self.live if len(each.classes) > 1]
        self.events = [
            each
            for each in term.bookings().values()
            if each.kind != "make-up" and each.room and each.end > term.now
        ]
        displaced = [*map(term.own, self.changed), *term.bookings().values()]
        self.displacers = sorted({way[0] for each in displaced for way in each.made_way})

    def pick(self, options):
        return self.chance.choice(list(options))

    def mostly(self, likely, others):
        return self.pick([*likely] * 6 + [*others])

    def meeting(self):
        """Often one that is already out of the ordinary, so that changes pile up."""
        return self.pick([*self.live, *(m for m in self.changed * 3 if not m.is_cancelled)])

    def date_ahead(self):
        return self.pick(range(max(self.term.today, 0), 36))

    def start_date(self, meeting):
        return self.pick([None, meeting.date, meeting.date - 1, meeting.date - meeting.date % 7])

    def last_date(self, meeting):
        return meeting.date + self.pick([0, 0, 0, 7, 16])

    def room_for(self, meeting):
        others = {key: each for key, each in self.held.items() if key != meeting.id}
        free = [
            room
            for room in SEATS
            if room != meeting.room and self.term.seats(meeting.classes, room)
            if not in_the_way(Booking("", "", room, meeting.start, meeting.end), others)
        ]
        return self.mostly(free, SEATS)

    def change_of(self, meeting):
        things = self.pick(["r", "r", "r", "d", "d", "h", "h", "rd", "rh", "dh", "rdh"])
        return {
            "room": self.room_for(meeting) if "r" in things else None,
            "day": self.pick(range(5)) if "d" in things else None,
            "hours": self.pick(HOURS) if "h" in things else None,
        }

    def partner(self, meeting, suits):
        others = [each for each in self.live if each.lesson != meeting.lesson]
        return self.mostly(filter(suits, others), others or [meeting]).lesson

    @initialize(days=st.sampled_from([0, 4, 6, 11]))
    def open_the_term(self, days):
        self.take("wait", hours=24 * days)

    @step()
    def a_step_of_any_kind(self):
        """First by name, so that Hypothesis, which pads with its first rule, still varies."""
        self.pick(function for condition, function in _RULES[1:] if condition(self))(self)

    @step(lambda machine: machine.term.now < _LAST_MOMENT)
    def wait_for_days(self):
        self.take("wait", hours=24 * self.pick(range(1, 6)))

    @step(lambda machine: machine.live and machine.live[0].start < _LAST_MOMENT)
    def wait_for_the_next_meeting(self):
        until = self.live[0].start + self.pick([0.5, -0.5, 2.5])
        self.take("wait", hours=until - self.term.now)

    @step(meets)
    def move_a_series(self):
        meeting = self.meeting()
        change = self.change_of(meeting)
        self.take(
            "move_series",
            lesson=meeting.lesson,
            first=self.start_date(meeting),
            **change,
            keeps_later=self.pick([False, True]),
            around=self.pick([False, False, not (change["hours"] or change["day"] is not None)]),
        )

    @step(meets)
    def move_dates(self):
        meeting = self.meeting()
        dates = {"first": meeting.date, "last": self.last_date(meeting)}
        change = self.change_of(meeting)
        self.take("move_dates", lesson=meeting.lesson, **dates, **change, to_date=None)

    @step(meets)
    def move_to_another_date(self):
        meeting = self.meeting()
        dates = {"first": meeting.date, "last": meeting.date}
        change = self.change_of(meeting) | {"day": None, "to_date": self.date_ahead()}
        self.take("move_dates", lesson=meeting.lesson, **dates, **change)

    @step(lambda machine: len({each.lesson for each in machine.live}) > 1)
    def swap(self):
        one = self.meeting()
        other = self.partner(
            one,
            lambda each: (
                len({one.room, each.room, None}) == 3
                and self.term.seats(one.classes, each.room)
                and self.term.seats(each.classes, one.room)
            ),
        )
        pair, monday = {"one": one.lesson, "other": other}, one.date // 7 * 7
        if self.pick([True, False]):
            self.take("swap_series", **pair, first=self.start_date(one))
        else:
            self.take("swap_dates", **pair, first=monday, last=monday + self.pick([6, 13]))

    @step(meets)
    def cancel(self):
        meeting = self.meeting()
        self.take("cancel", lesson=meeting.lesson, first=meeting.date, last=self.last_date(meeting))

    @step(lambda machine: machine.changed)
    def restore(self):
        meeting = self.pick(self.changed)
        last = self.last_date(meeting)
        self.take("restore", lesson=meeting.lesson, first=meeting.date, last=last)

    @step(meets)
    def add_a_make_up_lesson(self):
        meeting = self.meeting()
        start, end = (24 * date + hour for date in [self.date_ahead()] for hour in self.pick(HOURS))
        room = self.room_for(meeting)
        self.take("make_up", lesson=meeting.lesson, room=room, start=start, end=end)

    @step(meets)
    def edit_weeks_or_last_date(self):
        lesson = self.meeting().lesson
        span = {"weeks": self.term["weeks", lesson], "until": self.term["until", lesson]}
        if self.pick([True, False]):
            span["weeks"] = self.pick([None, (1, 2, 3), (1, 3, 5), (2, 3, 4, 5)])
        else:
            span["until"] = self.pick([None, 17, 25, 30])
        self.take("edit_span", lesson=lesson, **span)

    @step(lambda machine: len({each.lesson for each in machine.live}) > 1)
    def join(self):
        host = self.meeting()
        guest = self.partner(host, lambda each: not each.classes & host.classes)
        self.take("join", host=host.lesson, guest=guest, since=self.start_date(host))

    @step(may_split)
    def split(self):
        meeting = self.pick(self.shared)
        group, since = self.pick(sorted(meeting.classes)), self.start_date(meeting)
        self.take("split", lesson=meeting.lesson, group=group, since=since)

    @step(meets)
    def book_an_event(self):
        self._book("event", [1, 3, 25])

    @step(meets)
    def close_a_room(self):
        self._book("closure", [3, 24 * 3, 24 * 8, 24 * 30])

    def _book(self, kind, lengths):
        meeting = self.meeting()
        room = meeting.room or self.pick(SEATS)
        start = meeting.start - self.pick([0, 1])
        end = start + self.pick(lengths)
        meetings, ways = {each.id: each for each in self.live}, []
        for key in events.displaced_by(self.term, kind, room, start, end)[0]:
            other = self.room_for(meetings[key]) if key in meetings else self.pick(SEATS)
            ways.append(self.pick([other, other, "evict", "cancel"]))
        name = f"E{len(self.term.history)}"
        self.take("book", name=name, kind=kind, room=room, start=start, end=end, ways=ways)

    @step(lambda machine: machine.events)
    def cancel_an_event(self):
        name = self.pick(self.events).holder
        self.take("cancel_event", name=name, puts_back=self.pick([False, True]))
        if name in self.displacers and self.pick([False, True]):
            self.take("put_back", name=name)

    @step(lambda machine: machine.events)
    def shorten_an_event(self):
        booking = self.pick(self.events)
        ends = range(int(max(booking.start, self.term.now)) + 1, int(booking.end))
        end = self.pick([each for each in ends if each % 24 in (9, 12, 20)] or [booking.end])
        times = {"start": booking.start, "end": end}
        self.take("shorten_event", name=booking.holder, **times, puts_back=self.pick([False, True]))

    @step(lambda machine: machine.displacers)
    def put_back(self):
        name = self.pick(self.displacers)
        if any(each.holder == name for each in self.events):
            self.take("cancel_event", name=name, puts_back=False)
        self.take("put_back", name=name)

    def _calendar_date(self, fact):
        known = [each[1] for each in self.term.facts if each[0] == fact]
        dates = [*known * 9, *(each.usual_date for each in self.changed * 2), *range(34)]
        return self.pick(each for each in [*dates, 35] if each > self.term.today)

    @step()
    def add_or_remove_a_holiday(self):
        date = self._calendar_date("holiday")
        self.take("holiday", date=date, is_one=not self.term["holiday", date])

    @step()
    def add_or_remove_a_substitute_day(self):
        date = self._calendar_date("follows")
        days = [day for day in range(5) if day != date % 7]
        follows = self.pick(days + [None] * 8 * (self.term["follows", date] is not None))
        self.take("substitute_day", date=date, follows=follows)

    @step()
    def change_the_terms_dates(self):
        first = self.pick([0, 0, 1, 3])
        self.take("term_dates", first=first, last=self.pick([33, 23, 28, 37, 40]))

    @step(may_import)
    def import_a_new_time(self):
        times = self.both.product.files.times
        # A file's new time ends a guest's join, or hastens a split. The model knows of neither.
        tied = {"de", *(fact[1] for fact in self.term.facts if fact[0] == "away")}
        for fact, week in self.term.facts.items():
            tied.update(fact[2:] if fact[0] == "leaves" and week > self.term.today // 7 else ())
        lesson = self.pick(name for name in LESSONS if name not in tied)
        # A file cannot say which of a class's two lessons on one day is which.
        used = [times[name][0] for name in LESSONS if name[0] == lesson[0] and name != lesson]
        options = [(day, hours) for day in range(5) if day not in used for hours in HOURS]
        options.remove(old := times[lesson])
        # Nor can it give one the time that the other was moved to, which would then be that one.
        others = [name for name in LESSONS if name[0] == lesson[0] and name != lesson]
        moved = {self.term.time_of(each) for name in others for each in self.term.planned(name)}
        moved |= {self.term.stretches(name)[-1][0][:2] for name in others}
        options = [each for each in options if each not in moved]
        day, hours = self.mostly([x for x in options if x[0] == old[0] or x[1] == old[1]], options)
        day, hours = (
            None if new == was else new for new, was in zip((day, hours), old, strict=True)
        )
        self.take("import_time", lesson=lesson, day=day, hours=hours)

    @step(may_import)
    def import_a_new_size(self):
        self.take("import_size", group=self.pick(SIZES), size=self.pick([15, 28, 38, 45]))

    @step(may_import)
    def import_a_holiday(self):
        date = self._calendar_date("holiday")
        is_one = date not in self.both.product.files.holidays
        self.take("import_holiday", date=date, is_one=is_one)

    @step(meets)
    def publish(self):
        self.take("publish", keeps_rooms=self.pick([False, True]))

    @step(lambda machine: machine.term.publications)
    def roll_back(self):
        self.take("roll_back")

    @step(lambda machine: any(machine.both.product.changes))
    def undo(self):
        changes = self.both.product.changes
        numbers = [n for n, change in enumerate(changes) if change and self.term.history[n]]
        if numbers:
            self.take("undo", number=self.mostly(numbers[-2:], numbers))
