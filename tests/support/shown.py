"""What a whole installation holds and shows, in a form that can be kept and compared."""

import io
import json
from dataclasses import asdict
from datetime import datetime, time
from pathlib import Path

import icalendar
import time_machine
from django.core.management import call_command
from django.db import transaction
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from timetabling.models import (
    Change,
    ChangeEntry,
    ClassGroup,
    Event,
    Institution,
    Lesson,
    Reservation,
    Visit,
)
from timetabling.operations.events import cancel_bookings
from timetabling.operations.joining import split_lesson
from timetabling.operations.moves import Move, move_lessons
from timetabling.operations.undo import undo_change
from timetabling.queries.audit import inconsistencies
from timetabling.queries.history import Narrator
from timetabling.queries.scope import Dates


def _local(moment):
    return timezone.localtime(moment, Institution.current().zone).isoformat()


def reservations():
    return [
        {
            "id": row.pk,
            "room": row.classroom.name,
            "lesson": row.lesson_id,
            "event": row.event_id,
            "start": _local(row.start_time),
            "end": _local(row.end_time),
            "meeting": row.meeting and row.meeting.isoformat(),
        }
        for row in Reservation.objects.select_related("classroom").order_by("pk")
    ]


def feed(group):
    answer = Client(SERVER_NAME="localhost").get(reverse("class-feed", args=[group.pk]))
    assert answer.status_code == 200
    entries = [
        {
            "uid": str(event["uid"]),
            "start": _local(event.start),
            "end": _local(event.end),
            "location": str(event["location"]),
            "status": str(event["status"]),
        }
        for event in icalendar.Calendar.from_ical(answer.content).walk("VEVENT")
    ]
    return sorted(entries, key=lambda entry: entry["uid"])


def history():
    entries = list(ChangeEntry.objects.select_related("change").order_by("pk"))
    with timezone.override(Institution.current().zone):
        narrator = Narrator(entries)
        return [
            {
                "id": entry.pk,
                "change": entry.change_id,
                "what": str(entry.change),
                "who": entry.change.actor_name,
                "at": _local(entry.change.at),
                "undoes": entry.change.undoes_id,
                "account": asdict(narrator.account(entry)),
            }
            for entry in entries
        ]


def visits():
    return list(Visit.objects.order_by("lesson").values_list("lesson", "group", "own_lesson"))


def audit():
    call_command("audit", stdout=(out := io.StringIO()))
    return out.getvalue()


def afterwards():
    """A lesson's next bookings after each of some operations on the term that lived in 0.1.0."""

    def undo(pk):
        return lambda: undo_change(None, Change.objects.get(pk=pk))

    closure, guests = Event.objects.get(title="Roof repairs"), ClassGroup.objects.get(pk=11)
    trials = {
        "undo the later of two waiting changes": (5, undo(22)),
        "undo a changed room": (1, undo(4)),
        "move to another day": (
            1,
            lambda: move_lessons(None, [Move(1, day=3, start=time(18), end=time(19))], Dates()),
        ),
        "cancel the closure": (7, lambda: cancel_bookings(None, closure, put_back=True)),
        "split the join": (11, lambda: split_lesson(None, Lesson.objects.get(pk=10), guests)),
        "undo the join": (11, undo(13)),
    }
    found = {}
    for name, (lesson, perform) in trials.items():
        with transaction.atomic():
            perform()
            assert inconsistencies() == []
            ahead = Reservation.objects.filter(lesson=lesson, start_time__gte=timezone.now())
            found[name] = [
                f"{row.start_time:%-d %b} {row.classroom}"
                for row in ahead.order_by("start_time")[:4]
            ]
            transaction.set_rollback(True)
    return found


def write(path, moment):
    with time_machine.travel(datetime.fromisoformat(moment).timestamp(), tick=False):
        feeds = {str(group.pk): feed(group) for group in ClassGroup.objects.order_by("pk")}
        shown = {"reservations": reservations(), "feeds": feeds, "history": history()}
        shown |= {"audit": audit(), "visits": visits(), "afterwards": afterwards()}
    Path(path).write_text(json.dumps(shown, default=str))
