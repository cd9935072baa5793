"""Short ways to change a term that is under way, and to read it as a student would."""

import re
from html import unescape

from django.urls import reverse

from timetabling.models import Change, Event, Reservation
from timetabling.operations import editing, events
from timetabling.operations.moves import Move, move_lessons
from timetabling.operations.recording import Recording, operation
from timetabling.queries.scope import Dates


def move(lesson, dates=None, room=None, **changes):
    return move_lessons(None, [Move(lesson.pk, room and room.pk, **changes)], dates or Dates())


@operation
def edit(row, **values):
    """As a form does."""
    recording = Recording(None, Change.Verb.EDIT)
    row = type(row).objects.get(pk=row.pk)
    for name, value in values.items():
        setattr(row, name, value)
    editing.save_row(recording, row)
    editing.follow_through(recording, row)
    return recording.finish()


def close(room, start, end, *ways, kind="closure"):
    """The ways are for what it falls on, in order of time. The last serves for the rest."""
    held = Reservation.objects.filter(classroom=room, start_time__lt=end, end_time__gt=start)
    ways = [getattr(way, "pk", way) for way in ways]
    held = held.exclude(event__kind="closure")
    resolutions = {
        row.pk: ways[min(at, len(ways) - 1)] for at, row in enumerate(held.order_by("start_time"))
    }
    event = Event(title="Works", kind=kind)
    events.book_event(None, event, [room], [(start, end)], resolutions)
    return event


def words(response):
    main = response.text.partition("<main")[2].partition(">")[2].partition("</main>")[0]
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", main)).split())


def read(client, name, *args, **query):
    return words(client.get(reverse(name, args=args), query))
