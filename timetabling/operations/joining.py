"""Classes that come to share a lesson, or stop sharing it."""

from collections import defaultdict
from collections.abc import Iterable
from copy import copy
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Model
from django.utils.translation import gettext as _

from timetabling.models import (
    AllowedRoom,
    Attendance,
    Change,
    ClassGroup,
    Classroom,
    DateChange,
    Lesson,
    PreferredRoom,
)
from timetabling.operations.lesson_dates import begin, require_open_rooms
from timetabling.operations.recording import Recording, operation
from timetabling.operations.refusals import require_fit
from timetabling.operations.series import rebook
from timetabling.permissions import Actor
from timetabling.queries.fit import objections
from timetabling.queries.free_rooms import free_among, ranked_rooms
from timetabling.queries.scope import Dates, affected_by_a_move, meetings_ahead


def _copy_to(lesson: Lesson, rows: Iterable[Model], **changes: Any) -> None:
    for row in map(copy, rows):
        row.pk, row._state.adding = None, True
        for name, value in {"lesson": lesson, **changes}.items():
            setattr(row, name, value)
        type(row)._default_manager.bulk_create([row], ignore_conflicts=True)


def copies_of(recording: Recording, ids: list[int]) -> list[int]:
    """A new lesson for each, with the same classes and needs and no room."""
    originals = Lesson.objects.in_bulk(ids)
    copies = [copy(originals[pk]) for pk in ids]
    for each in copies:
        each.pk = each.source = each.room = None
    Lesson.objects.bulk_create(copies)
    recording.created(Lesson, [each.pk for each in copies])
    copied = defaultdict(list)
    for pk, each in zip(ids, copies, strict=True):
        copied[pk].append(each.pk)
    parts: list[Any] = [
        Attendance,
        AllowedRoom,
        PreferredRoom,
        Lesson.features.through,
        Lesson.teachers.through,
    ]
    for model in parts:
        rows = model.objects.filter(lesson__in=ids).order_by("pk").values()
        model.objects.bulk_create(
            model(**row | {"id": None, "lesson_id": pk})
            for row in rows
            for pk in copied[row["lesson_id"]]
        )
    return [each.pk for each in copies]


def _best_free_room(lesson: Lesson, favourites: list[int | None]) -> Classroom | None:
    meetings = affected_by_a_move(meetings_ahead([lesson.pk], Dates())[lesson.pk], Dates())
    own = {meeting.reservation or 0 for meeting in meetings}
    rooms = sorted(ranked_rooms([lesson.pk])[lesson.pk], key=lambda room: room.pk not in favourites)
    offers = free_among(rooms, [(meeting.start, meeting.end) for meeting in meetings], own)
    return offers[0].room if offers else None


@operation
def join_lessons(actor: Actor, host: Lesson, guest: Lesson) -> Recording:
    """The guest's classes come to the host, at its time, in a room that seats them all."""
    recording = begin(actor, Change.Verb.JOIN, host, guest)
    if host.term_id != guest.term_id or host.is_withdrawn or guest.is_withdrawn:
        raise ValidationError(_("Only current lessons of one term can be joined."))
    if set(host.groups) & set(guest.groups):
        raise ValidationError(_("A class cannot be joined with itself."))
    hosts, guests = host.groups, guest.groups
    # Each side keeps its own list of allowed rooms, so that a split can give it back.
    host.allowed_rooms.filter(group=None).update(group=hosts[0] if len(hosts) == 1 else None)
    _copy_to(host, guest.allowed_rooms.exclude(group=None))
    _copy_to(host, guest.allowed_rooms.filter(group=None), group=guests[0])
    _copy_to(host, guest.attendance.all())
    host.features.add(*guest.features.all())
    Lesson.objects.filter(pk=guest.pk).update(is_withdrawn=True)
    rebook(recording, [guest.pk])
    if host.room_id and objections([(host.pk, host.room_id)]):
        if not (room := _best_free_room(host, [guest.room_id])):
            raise ValidationError(_("No free room suits these classes together."))
        Lesson.objects.filter(pk=host.pk).update(room=room, pinned_room=None)
        rebook(recording, [host.pk], new_room=True)
    ahead = host.reservations.filter(start_time__gte=recording.now)  # Some dates are elsewhere.
    require_fit(set(ahead.values_list("lesson", "classroom")))
    require_open_rooms(recording)
    return recording.finish()


@operation
def split_lesson(actor: Actor, lesson: Lesson, group: ClassGroup) -> Recording:
    """The class gets a lesson of its own at the same time, and a room if one is free."""
    recording = begin(actor, Change.Verb.SPLIT, lesson)
    if group not in lesson.groups or len(lesson.groups) < 2 or lesson.is_withdrawn:
        raise ValidationError(_("That class does not share this lesson with another."))
    own = Lesson.objects.get(pk=lesson.pk)
    own.pk, own._state.adding = None, True
    own.source = own.room = own.pinned_room = None
    own.department = group.department
    own.save()
    recording.created(Lesson, [own.pk])
    _copy_to(own, lesson.attendance.filter(group=group))
    _copy_to(own, lesson.allowed_rooms.filter(group=None))
    _copy_to(own, lesson.allowed_rooms.filter(group=group))
    _copy_to(own, lesson.preferred_rooms.all())
    _copy_to(own, lesson.date_changes.filter(kind=DateChange.Kind.CANCELLED))
    own.features.set(lesson.features.all())
    lesson.attendance.filter(group=group).delete()
    lesson.allowed_rooms.filter(group=group).delete()
    departments = list(lesson.attendance.values_list("group__department", flat=True))
    if lesson.department_id not in departments:
        Lesson.objects.filter(pk=lesson.pk).update(department=departments[0])
    if lesson.room_id:
        Lesson.objects.filter(pk=own.pk).update(room=_best_free_room(own, []))
        rebook(recording, [own.pk], new_room=True)
    return recording.finish()
