"""Whole changed dates become stretches and departures. No reservation is touched."""

from collections import defaultdict
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

from django.db import migrations
from django.utils import timezone

from timetabling.dates import Calendar, clock, end_minutes, minutes
from timetabling.plans import Departure, Kind, Plan, Stretch, on_the_clock
from timetabling.whole_dates import Place, plan_from


def convert(apps: Any, schema_editor: Any) -> None:
    def rows(name: str) -> Any:
        return apps.get_model("timetabling", name).objects.using(schema_editor.connection.alias)

    if not (institution := rows("Institution").first()):
        return
    zone = ZoneInfo(institution.time_zone)
    today = timezone.now().astimezone(zone).date()
    for term in rows("Term").all():
        calendar = Calendar(
            term.first_date,
            term.last_date,
            frozenset(term.holidays.values_list("date", flat=True)),
            dict(term.substitute_days.values_list("date", "follows")),
        )
        booked: dict[int, dict[date, Place]] = defaultdict(dict)
        changes: dict[int, dict[date, Any]] = defaultdict(dict)
        series = rows("Reservation").filter(lesson__term=term, meeting__isnull=False)
        for lesson, key, room, start, end in series.values_list(
            "lesson", "meeting", "classroom", "start_time", "end_time"
        ):
            booked[lesson][key] = (*on_the_clock((start, end), zone), room)
        for change in rows("DateChange").filter(lesson__term=term):
            changes[change.lesson_id][change.meeting] = change
        for lesson in rows("Lesson").filter(term=term).defer("source"):
            ours = changes[lesson.pk]
            entries = rows("ChangeEntry").filter(model="timetabling.lesson", object_id=lesson.pk)
            entries = list(entries.select_related("change").order_by("pk")) if ours else []
            stranded = [key for key, each in ours.items() if _is_stranded(each, entries, zone)]
            plan = plan_from(
                _old_plan(lesson, ours, zone), booked[lesson.pk], calendar, today, stranded
            )
            for stretch, until in plan.spans():
                if until != date.max:
                    start, end = (
                        map(clock, stretch.hours) if stretch.day is not None else (None, None)
                    )
                    rows("EarlierStretch").create(
                        lesson=lesson,
                        until=until,
                        day=stretch.day,
                        start=start,
                        end=end,
                        room_id=stretch.room,
                        is_online=stretch.is_online,
                    )
            for key, change in ours.items():
                if departure := plan.departures.get(key):
                    _store(change, departure)
                    _find_cause(rows, change, entries, plan, zone)
                    change.save()
                else:
                    change.delete()
    _note_joins(rows)


def _note_joins(rows: Any) -> None:
    """So that a split can give a class the lesson that it had. It attends every date, as before."""
    for change in rows("Change").filter(verb="join", undone_by=None).order_by("-pk"):
        entries = list(change.entries.filter(model="timetabling.lesson"))
        withdrawn = [each.object_id for each in entries if (each.after or {}).get("is_withdrawn")]
        own = rows("Lesson").filter(pk__in=withdrawn, is_withdrawn=True, absences=None).first()
        added = [
            int(key.partition(":")[2])
            for entry in entries
            for key, state in (entry.after or {}).items()
            if key.startswith("attendance:") and state
        ]
        for row in rows("Attendance").filter(pk__in=added if own else []):
            rows("Visit").create(lesson_id=row.lesson_id, group_id=row.group_id, own_lesson=own)


def _old_plan(lesson: Any, changes: dict[date, Any], zone: ZoneInfo) -> Plan:
    hours = (0, 0) if lesson.day is None else (minutes(lesson.start), end_minutes(lesson.end))
    departures = {}
    for key, change in changes.items():
        day, own_hours = on_the_clock((change.start_time, change.end_time), zone)
        is_roomless = change.kind == "moved" and not change.classroom_id
        kind = Kind.SKIPPED if is_roomless else Kind(change.kind)
        departures[key] = Departure(kind, change.classroom_id, own_hours, day)
    stretch = Stretch(date.min, lesson.day, hours, lesson.room_id, lesson.is_online)
    return Plan((stretch,), departures, lesson.weeks, lesson.first_date, lesson.last_date)


def _last_written(change: Any, entries: list[Any]) -> Any:
    return next(
        (e for e in reversed(entries) if f"date_changes:{change.pk}" in (e.after or {})), None
    )


def _is_stranded(change: Any, entries: list[Any], zone: ZoneInfo) -> bool:
    """It is still at a time that its lesson left after it was changed."""
    written, start = _last_written(change, entries), change.start_time.astimezone(zone)
    left = {"day": start.weekday(), "start": start.time().isoformat()}
    for entry in entries:
        names = left.keys() & (entry.before or {}).keys()
        if written and entry.pk > written.pk and names:
            return all(entry.before[name] == left[name] for name in names)
    return False


def _store(change: Any, departure: Departure) -> None:
    change.kind, change.classroom_id = departure.kind.value, departure.room
    change.has_own_room, change.has_own_hours = bool(departure.room), bool(departure.hours)
    change.has_own_date = bool(departure.date)


def _find_cause(rows: Any, change: Any, entries: list[Any], plan: Plan, zone: ZoneInfo) -> None:
    """The history knows which event's booking wrote it."""
    entry = _last_written(change, entries)
    if not entry or entry.change.verb != "book" or change.kind == "kept":
        return
    booked = entry.change.entries.filter(model="timetabling.event").values("object_id")
    former = (entry.before or {}).get(f"date_changes:{change.pk}") or {}
    own_room = former.get("classroom") if former.get("kind") == "moved" else None
    day, hours = on_the_clock((change.start_time, change.end_time), zone)
    room = rows("Classroom").filter(pk=own_room or plan.stretch_on(day).room).first()
    if not (room and (event := rows("Event").filter(pk__in=booked).first())):
        return
    change.cause = "event"
    change.displacement = rows("Displacement").create(
        event=event,
        at=entry.change.at,
        lesson_id=change.lesson_id,
        meeting=change.meeting,
        classroom=room,
        start_time=change.start_time,
        end_time=change.end_time,
        former={
            "kind": "moved",
            "has_own_room": bool(own_room),
            "hours": hours if change.has_own_hours else None,
            "date": day.isoformat() if change.has_own_date else None,
            "cause": "hand",
        },
    )


class Migration(migrations.Migration):
    dependencies = [("timetabling", "0004_stretches")]

    # A backup is restored by migrating back first, and then every row is replaced anyway.
    operations = [migrations.RunPython(convert, migrations.RunPython.noop)]
