"""What a whole installation holds and shows, in a form that can be kept and compared."""

import json
from dataclasses import asdict
from datetime import datetime
from pathlib import Path

import icalendar
import time_machine
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from timetabling.models import ChangeEntry, ClassGroup, Institution, Reservation
from timetabling.queries.history import Narrator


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


def write(path, moment):
    with time_machine.travel(datetime.fromisoformat(moment).timestamp(), tick=False):
        feeds = {str(group.pk): feed(group) for group in ClassGroup.objects.order_by("pk")}
        shown = {"reservations": reservations(), "feeds": feeds, "history": history()}
    Path(path).write_text(json.dumps(shown, default=str))
