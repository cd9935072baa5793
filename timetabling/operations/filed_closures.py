"""The closures that come with a term's files: weekly rules, and one event for each room."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

from django.db.models import Q

from timetabling.dates import Calendar, Pattern, interval
from timetabling.models import Classroom, Event, Reservation, Term
from timetabling.operations.bulk import copy_rows
from timetabling.operations.displacing import bring_back, displace
from timetabling.operations.recording import Recording, lock
from timetabling.operations.standing_by import stand_by, take_over
from timetabling.queries.diary import Booking, Diary, reservations_at

Rule = Sequence[Any]
"""Start, end, weekday, weeks, first date and last date, as an event's `source` keeps them."""
_Closed = tuple[str, int, int]
"""A date with its hours, on the wall clock, which a change of time zone leaves alone."""


class FiledClosures:
    """Only the dates that the rules add or drop change, so those changed by hand stay so."""

    def __init__(
        self, recording: Recording, term: Term, rules: Mapping[int, list[Rule]] | None = None
    ) -> None:
        """`rules` go by room. Without them, the last files' apply to the term as it now is."""
        self.recording = recording
        events = Event.objects.filter(term=term)
        self.stored = {each.source["room"]: each for each in events if each.source}
        if rules is None:
            self.stored = {k: v for k, v in self.stored.items() if "rules" in (v.source or {})}
            rules = {room: (each.source or {})["rules"] for room, each in self.stored.items()}
        self.rules = {room: rules.get(room, []) for room in sorted({*rules, *self.stored})}
        calendar = Calendar(term.first_date, term.last_date)
        self.dates = {room: _dates_of(some, calendar) for room, some in self.rules.items()}

    def digest(self, room: int) -> str:
        bookings = sorted(self._bookings(room, self.dates[room]))
        moments = (moment for booking in bookings for moment in booking.times)
        text = "".join(f"{moment.astimezone(self.recording.zone):%F%R}" for moment in moments)
        return hashlib.sha256(text.encode()).hexdigest()

    def _bookings(self, room: int, dates: Iterable[_Closed]) -> list[Booking]:
        return [
            Booking(room, *interval(date.fromisoformat(day), start, end, self.recording.zone))
            for day, start, end in dates
        ]

    def _last_dates(self, room: int) -> set[_Closed] | None:
        """None if that is not known: 0.1.0 kept only a digest."""
        source = self.stored[room].source or {}
        if "dates" in source:
            return {(day, start, end) for day, start, end in source["dates"]}
        return set(self.dates[room]) if source.get("times") == self.digest(room) else None

    def changed_on_both_sides(self, room: int) -> list[Booking]:
        """Dates whose hours the rules change, and that a hand had changed. Ask before lifting."""
        last, dates = self._last_dates(room) or set(), self.dates[room]
        lifted = {each[0] for each in last - set(dates)} & {each[0] for each in dates}
        if not lifted:
            return []
        event, held = self.stored[room], Diary(Reservation.objects.none())
        for rows in (event.reservations, event.standbys):
            for times in rows.values_list("classroom", "start_time", "end_time"):
                held.hold(Booking(*times))
        return [
            each
            for each in self._bookings(room, (each for each in last if each[0] in lifted))
            if each.start >= self.recording.now and any(held.gaps(each))
        ]

    def lift_dropped(self) -> None:
        for room, event in self.stored.items():
            last = self._last_dates(room)
            ahead = event.reservations.filter(start_time__gte=self.recording.now)
            if last is None or (dropped := last - set(self.dates[room])):
                self.recording.watch(Event, [event.pk])
                standbys = event.standbys.all()
                if last is not None:
                    times = [each.times for each in self._bookings(room, dropped)]
                    ahead = ahead.filter(pk__in=reservations_at(times, [room]).values("pk"))
                    spans = (Q(start_time__lt=end, end_time__gt=start) for start, end in times)
                    standbys = standbys.filter(Q(*spans, _connector=Q.OR))
                ahead.delete()
                standbys.delete()
                take_over(self.recording)

    def due(self) -> list[Booking]:
        """Ask before any source is written."""
        return [
            booking
            for room, dates in self.dates.items()
            for booking in self._bookings(
                room, _due(dates, self._last_dates(room)) if room in self.stored else dates
            )
            if room not in self.stored or booking.start >= self.recording.now
        ]

    def book(self, events: Mapping[int, Event], due: list[Booking]) -> set[int]:
        """`events` go by room. Returns the lessons that lost dates."""
        for room, event in events.items():
            said = {"times": self.digest(room), "dates": self.dates[room]}
            event.source = {**(event.source or {}), **said, "rules": self.rules[room]}
        Event.objects.bulk_update(events.values(), ["source"])
        return _book_closures(self.recording, [(events[each.room].pk, each) for each in due])


def follow_term(recording: Recording, term: Term) -> set[int]:
    """After its dates are changed by hand. Returns the lessons that lost dates."""
    closures = FiledClosures(recording, term)
    changed = [
        event
        for room, event in closures.stored.items()
        if closures.digest(room) != (event.source or {})["times"]
    ]
    if not changed:
        return set()
    recording.watch(Event, [each.pk for each in changed])
    closures.lift_dropped()
    evicted = closures.book(closures.stored, closures.due())
    for event in changed:
        bring_back(recording, event)
    return evicted


def _dates_of(rules: list[Rule], calendar: Calendar) -> list[_Closed]:
    found = []
    for start, end, weekday, weeks, *span in rules:
        first, last = (date.fromisoformat(each) if each else None for each in span)
        days = calendar.plain_dates(Pattern(weekday, weeks, first, last))
        found += [(str(day), start, end) for day in days]
    return found


def _due(dates: list[_Closed], last: set[_Closed] | None) -> list[_Closed]:
    """The new ones, and those that share a day with one that was lifted."""
    if last is None:
        return dates
    lifted = {day for day, _start, _end in last - set(dates)}
    return [each for each in dates if each not in last or each[0] in lifted]


def _book_closures(recording: Recording, bookings: list[tuple[int, Booking]]) -> set[int]:
    times = [booking for _event, booking in bookings]
    lock(Classroom, {booking.room for booking in times})
    diary, evicted = Diary.around(times), set[int]()
    in_the_way: dict[int, set[int]] = defaultdict(set)
    for event, booking in bookings:
        in_the_way[event].update(
            each.reservation or 0 for each in diary.holders(booking) if each.lesson
        )
    for event, ids in ((event, ids) for event, ids in in_the_way.items() if ids):
        rows_held = list(Reservation.objects.filter(pk__in=ids, start_time__gte=recording.now))
        evicted.update(row.lesson_id or 0 for row in rows_held)
        displace(recording, event, rows_held, {row.pk: "evict" for row in rows_held})
    # Closures may overlap one another, and a room that an event holds is unavailable anyway.
    diary, rows = Diary.around(times), []
    for event, booking in bookings:
        stand_by(recording, event, booking, diary)
        for gap in list(diary.gaps(booking)):
            diary.hold(gap, event=event)
            rows.append((event, *gap))
    copy_rows(Reservation, ("event", "classroom", "start_time", "end_time"), rows)
    return evicted
