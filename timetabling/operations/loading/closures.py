"""The closures that come with a term's files."""

import hashlib
from collections import defaultdict

from timetabling.dates import interval
from timetabling.exchange.campus.records import Campus
from timetabling.models import Classroom, Event, Reservation, Term
from timetabling.operations.bulk import copy_rows
from timetabling.operations.displacing import bring_back, displace
from timetabling.operations.loading.merging import Merger
from timetabling.operations.loading.places import Ids
from timetabling.operations.recording import Recording, lock
from timetabling.queries.diary import Booking, Diary


def store_closures(merger: Merger, campus: Campus, term: Term, ids: Ids) -> set[int]:
    """One event for each closed room. Returns the lessons that lost dates to them."""
    recording = merger.recording
    wanted: dict[int, list[Booking]] = defaultdict(list)
    for closure in campus.closures:
        time, room = closure.time, ids.rooms[closure.room]
        wanted[room] += [
            Booking(room, *interval(day, time.start, time.end, recording.zone))
            for day in campus.calendar.plain_dates(time.pattern)
        ]
    stored = {
        event.source["room"]: event for event in Event.objects.filter(term=term) if event.source
    }
    events = {
        room: stored.get(room) or Event(kind=Event.Kind.CLOSURE, term=term)
        for room in sorted({*wanted, *stored})
    }
    edited = merger.merge(
        Event,
        [
            (event, {"room": room, "times": _digest(wanted[room], recording)})
            for room, event in events.items()
        ],
    )
    Reservation.objects.filter(event__in=edited, start_time__gte=recording.now).delete()
    bookings = [
        (event.pk, booking)
        for room, event in events.items()
        if room not in stored or event.pk in edited
        for booking in wanted[room]
        if room not in stored or booking.start >= recording.now
    ]
    evicted = _book_closures(recording, bookings)
    for event in (each for each in events.values() if each.pk in edited):
        bring_back(recording, event)
    return evicted


def _digest(bookings: list[Booking], recording: Recording) -> str:
    """Of the times on the clock, which a change of time zone leaves alone."""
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
        for gap in list(diary.gaps(booking)):
            diary.hold(gap, event=event)
            rows.append((event, *gap))
    copy_rows(Reservation, ("event", "classroom", "start_time", "end_time"), rows)
    return evicted
