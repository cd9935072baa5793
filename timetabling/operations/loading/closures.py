"""The closures that come with a term's files."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from django.db.models import Q
from django.utils.translation import gettext as _

from timetabling.dates import interval
from timetabling.exchange.campus.records import Campus
from timetabling.exchange.faults import Remark
from timetabling.models import Classroom, Event, Reservation, Term
from timetabling.operations.bulk import copy_rows
from timetabling.operations.displacing import bring_back, displace
from timetabling.operations.loading.merging import Merger
from timetabling.operations.loading.places import Ids
from timetabling.operations.recording import Recording, lock
from timetabling.operations.standing_by import stand_by, take_over
from timetabling.queries.diary import Booking, Diary, reservations_at

_Closed = tuple[str, int, int]
"""A date with its hours, on the wall clock, which a change of time zone leaves alone."""


def _stated(campus: Campus, ids: Ids) -> dict[int, list[_Closed]]:
    wanted: dict[int, list[_Closed]] = defaultdict(list)
    for closure in campus.closures:
        time = closure.time
        days = campus.calendar.plain_dates(time.pattern)
        wanted[ids.rooms[closure.room]] += [(str(day), time.start, time.end) for day in days]
    return wanted


def _bookings(room: int, dates: Iterable[_Closed], recording: Recording) -> list[Booking]:
    return [
        Booking(room, *interval(date.fromisoformat(day), start, end, recording.zone))
        for day, start, end in dates
    ]


def _stored(term: Term) -> dict[int, Event]:
    return {each.source["room"]: each for each in Event.objects.filter(term=term) if each.source}


def _last_stated(event: Event, dates: list[_Closed], recording: Recording) -> set[_Closed] | None:
    """None if that is not known: 0.1.0 kept only a digest."""
    source = event.source or {}
    if "dates" in source:
        return {(day, start, end) for day, start, end in source["dates"]}
    is_same = source.get("times") == _digest(_bookings(source["room"], dates, recording), recording)
    return set(dates) if is_same else None


def lift_dropped_closures(recording: Recording, campus: Campus, term: Term, ids: Ids) -> None:
    """Before lessons are placed, so that they can have the rooms that the files open again."""
    stated = _stated(campus, ids)
    for room, event in _stored(term).items():
        last = _last_stated(event, stated[room], recording)
        ahead = event.reservations.filter(start_time__gte=recording.now)
        if last is None or (dropped := last - set(stated[room])):
            recording.watch(Event, [event.pk])
            standbys = event.standbys.all()
            if last is not None:
                times = [each.times for each in _bookings(room, dropped, recording)]
                ahead = ahead.filter(pk__in=reservations_at(times, [room]).values("pk"))
                spans = (Q(start_time__lt=end, end_time__gt=start) for start, end in times)
                standbys = standbys.filter(Q(*spans, _connector=Q.OR))
            ahead.delete()
            standbys.delete()
            take_over(recording)


def store_closures(merger: Merger, campus: Campus, term: Term, ids: Ids) -> set[int]:
    """One event for each closed room. Returns the lessons that lost dates to them.

    Only the dates that the files have added or dropped change, so those changed by hand stay so.
    """
    recording, stated, stored = merger.recording, _stated(campus, ids), _stored(term)
    lift_dropped_closures(recording, campus, term, ids)
    due = {
        room: _due(dates, _last_stated(stored[room], dates, recording)) if room in stored else dates
        for room, dates in stated.items()
    }
    events = {
        room: stored.get(room) or Event(kind=Event.Kind.CLOSURE, term=term)
        for room in sorted({*stated, *stored})
    }
    digests = {
        room: _digest(_bookings(room, stated[room], recording), recording) for room in events
    }
    edited = merger.merge(
        Event, [(event, {"room": room, "times": digests[room]}) for room, event in events.items()]
    )
    for room, event in events.items():
        event.source = {**(event.source or {}), "dates": stated[room]}
    Event.objects.bulk_update(events.values(), ["source"])
    bookings = [
        (events[room].pk, booking)
        for room, dates in due.items()
        for booking in _bookings(room, dates, recording)
        if room not in stored or booking.start >= recording.now
    ]
    evicted = _book_closures(recording, bookings)
    merger.identity.notes += _events_left([booking for _event, booking in bookings])
    for event in (each for each in events.values() if each.pk in edited):
        bring_back(recording, event)
    return evicted


def _events_left(closed: list[Booking]) -> list[Remark]:
    """A file moves no event, so somebody has to."""
    diary = Diary.around(closed)
    met = {(each.event, booking.room) for booking in closed for each in diary.holders(booking)}
    events = Event.objects.exclude(kind=Event.Kind.CLOSURE).in_bulk({pk for pk, _room in met})
    rooms = Classroom.objects.in_bulk({room for _pk, room in met})
    cause = _("“%(event)s” keeps %(room)s while the files close it. Move or cancel it.")
    return [
        Remark("", None, "", cause % {"event": events[pk], "room": rooms[room]})
        for pk, room in sorted(each for each in met if each[0] in events)
    ]


def _due(dates: list[_Closed], last: set[_Closed] | None) -> list[_Closed]:
    """The new ones, and those that share a day with one that was lifted."""
    if last is None:
        return dates
    lifted = {day for day, _start, _end in last - set(dates)}
    return [each for each in dates if each not in last or each[0] in lifted]


def _digest(bookings: list[Booking], recording: Recording) -> str:
    moments = (moment for booking in sorted(bookings) for moment in booking[1:])
    text = "".join(f"{moment.astimezone(recording.zone):%F%R}" for moment in moments)
    return hashlib.sha256(text.encode()).hexdigest()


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
