"""Bringing a term's closures up to what the files say."""

from collections import defaultdict

from django.utils.translation import gettext as _

from timetabling.exchange.campus.records import Campus
from timetabling.exchange.faults import Remark
from timetabling.models import Classroom, Event, Reservation, Term
from timetabling.operations.displacing import bring_back
from timetabling.operations.filed_closures import FiledClosures, Rule
from timetabling.operations.loading.merging import Merger
from timetabling.operations.loading.places import Ids
from timetabling.operations.recording import Recording
from timetabling.queries.diary import Booking, Diary
from timetabling.queries.effects import dates_text
from timetabling.queries.snapshots import plain


def _filed(recording: Recording, campus: Campus, term: Term, ids: Ids) -> FiledClosures:
    rules: dict[int, list[Rule]] = defaultdict(list)
    for closure in campus.closures:
        time, pattern = closure.time, closure.time.pattern
        span = plain(pattern.first_date), plain(pattern.last_date)
        rules[ids.rooms[closure.room]].append(
            [time.start, time.end, pattern.day, pattern.weeks, *span]
        )
    return FiledClosures(recording, term, rules)


def lift_dropped_closures(merger: Merger, campus: Campus, term: Term, ids: Ids) -> None:
    """Before lessons are placed, so that they can have the rooms that the files open again."""
    closures = _filed(merger.recording, campus, term, ids)
    sentence = _("The files close %(room)s at new hours on dates opened by hand (%(dates)s).")
    for room in closures.stored:
        if opened := [each.start for each in closures.changed_on_both_sides(room)]:
            names = {"room": Classroom.objects.get(pk=room), "dates": dates_text(opened)}
            merger.overruled.append(sentence % names)
    unlisted = [event for room, event in closures.stored.items() if not closures.rules[room]]
    ahead = Reservation.objects.filter(event__in=unlisted, start_time__gte=merger.recording.now)
    if rooms := sorted(set(ahead.values_list("classroom__name", flat=True))):
        cause = _("The files no longer close these rooms: %(names)s.")
        merger.identity.notes.append(Remark("", None, "", cause % {"names": ", ".join(rooms)}))
    closures.lift_dropped()


def store_closures(merger: Merger, campus: Campus, term: Term, ids: Ids) -> set[int]:
    """Returns the lessons that lost dates to them."""
    closures = _filed(merger.recording, campus, term, ids)
    closures.lift_dropped()
    due = closures.due()
    events = {
        room: closures.stored.get(room) or Event(kind=Event.Kind.CLOSURE, term=term)
        for room in closures.rules
    }
    edited = merger.merge(
        Event,
        [(event, {"room": room, "times": closures.digest(room)}) for room, event in events.items()],
    )
    evicted = closures.book(events, due)
    merger.identity.notes += _events_left(due)
    for event in (each for each in events.values() if each.pk in edited):
        bring_back(merger.recording, event)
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
