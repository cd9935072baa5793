"""Asking another department or owner for a move or a restored date, and deciding any request."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import date, time
from typing import Any

from django.conf import settings
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.utils import translation
from django.utils.translation import gettext as _

from accounts.models import User
from timetabling.models import Change, Lesson, Reservation, RoomRequest
from timetabling.operations import events
from timetabling.operations.asking import Status, close_request, open_request
from timetabling.operations.lesson_dates import apply_restore, require_open_rooms, restore_dates
from timetabling.operations.moves import Move, NeedsConsent, apply_moves, move_lessons
from timetabling.operations.recording import Recording, lock, operation
from timetabling.permissions import (
    Actor,
    manages_lesson,
    manages_room,
    may_ask_about,
    requests_to_decide,
    require,
    require_department,
)
from timetabling.queries.borrowed import borrowed_in
from timetabling.queries.diary import Booking, Diary
from timetabling.queries.effects import Effect, from_json, to_json
from timetabling.queries.scope import Dates
from timetabling.queries.snapshots import plain


def move_or_ask(actor: User, moves: Sequence[Move], dates: Dates, note: str = "") -> Recording:
    try:
        return move_lessons(actor, moves, dates)
    except NeedsConsent:
        return ask_to_move(actor, moves, dates, note)


@operation
def ask_to_move(actor: User, moves: Sequence[Move], dates: Dates, note: str = "") -> Recording:
    lessons = Lesson.objects.named().in_bulk([move.lesson for move in moves])
    require(any(may_ask_about(actor, lesson) for lesson in lessons.values()))
    with transaction.atomic():  # Tried with full authority, so that only what can work is asked.
        effects = apply_moves(Recording(None, Change.Verb.MOVE), moves, dates).effects
        transaction.set_rollback(True)
    recording = Recording(actor, Change.Verb.MOVE)
    fields = [{name: plain(value) for name, value in asdict(move).items()} for move in moves]
    plan = {"moves": fields, **_as_stored(dates)}
    title = ", ".join(lessons[move.lesson].label for move in moves)
    addressee = _addressee(actor, lessons, effects)
    open_request(recording, effects, title=title, plan=plan, note=note, **addressee)
    return recording


def restore_or_ask(actor: User, lesson: Lesson, dates: Dates) -> Recording:
    try:
        return restore_dates(actor, lesson, dates)
    except PermissionDenied:
        return _ask_to_restore(actor, lesson, dates)


@operation
def _ask_to_restore(actor: User, lesson: Lesson, dates: Dates) -> Recording:
    """The owner of a borrowed room may have counted on it since the date was given up."""
    require_department(actor, lesson.department_id)
    with transaction.atomic():
        effects = apply_restore(Recording(None, Change.Verb.RESTORE), lesson.pk, dates).effects
        transaction.set_rollback(True)
    recording = Recording(actor, Change.Verb.RESTORE)
    plan = {"restore": lesson.pk, **_as_stored(dates)}
    addressee = _addressee(actor, {lesson.pk: lesson}, effects)
    open_request(recording, effects, title=lesson.label, plan=plan, **addressee)
    return recording


def _as_stored(dates: Dates) -> dict[str, Any]:
    return {"dates": [plain(dates.first), plain(dates.last)], "at": plain(dates.at)}


def _dates_of(request: RoomRequest) -> Dates:
    first, last = (day and date.fromisoformat(day) for day in request.plan["dates"])
    return Dates(first, last, (at := request.plan.get("at")) and time.fromisoformat(at))


def _addressee(actor: User, lessons: dict[int, Lesson], effects: list[Effect]) -> dict[str, Any]:
    departments = {each.department for each in lessons.values() if not manages_lesson(actor, each)}
    borrowed = borrowed_in(each for each in effects if each.lesson in lessons)
    rooms = {room for room, _department in borrowed if not manages_room(actor, room)}
    if len(departments) == 1 and {room.department for room in rooms} <= departments:
        return {"department": departments.pop()}
    if not departments and len(rooms) == 1:
        return {"classroom": rooms.pop()}
    if not (departments or rooms):
        raise ValidationError(_("That would change nothing."))
    raise ValidationError(_("This needs the consent of more than one unit. Ask central staff."))


def _waiting(request: RoomRequest) -> RoomRequest:
    lock(RoomRequest, [request.pk])
    request.refresh_from_db()
    if not request.is_waiting:
        raise ValidationError(_("This request is no longer waiting."))
    return request


def _require_decider(actor: Actor, request: RoomRequest) -> None:
    require(requests_to_decide(actor).filter(pk=request.pk).exists())


@operation
def approve_request(actor: Actor, request: RoomRequest, reason: str = "") -> Recording:
    """Everything is checked again, and rival requests for the same times are declined."""
    _require_decider(actor, request)
    request = _waiting(request)
    recording = _book(actor, request) if request.event else _change_lessons(actor, request)
    request.effects = to_json(recording.effects)  # Dates may have passed since it was asked.
    close_request(request, Status.APPROVED, actor, reason)
    _decline_rivals(actor, [effect.after for effect in recording.effects if effect.after])
    return recording


def _book(actor: Actor, request: RoomRequest) -> Recording:
    assert request.event
    recording = Recording(actor, Change.Verb.BOOK)
    asked = [effect.after for effect in from_json(request.effects) if effect.after]
    if not (wanted := [booking for booking in asked if booking.end > recording.now]):
        raise ValidationError(_("That time has already passed."))
    events.check_booking_policy(recording, [booking.times for booking in wanted])
    if not request.plan["replacing"]:
        events.hold(recording, request.event, wanted)
    elif old := Reservation.objects.filter(
        pk=request.plan["replacing"], start_time__gte=recording.now
    ).first():
        events.rebook_row(recording, old, wanted[0])
    else:
        raise ValidationError(_("This booking has begun or is gone, so it cannot move."))
    return recording.finish()


def _change_lessons(actor: Actor, request: RoomRequest) -> Recording:
    recording = (_restore if "restore" in request.plan else _move)(actor, request)
    if not set(recording.effects) <= set(from_json(request.effects)):
        raise ValidationError(_("These lessons have changed since this was asked. Ask again."))
    return recording


def _restore(actor: Actor, request: RoomRequest) -> Recording:
    if not (lesson := Lesson.objects.filter(pk=request.plan["restore"]).first()):
        raise ValidationError(_("This lesson has been deleted."))
    require_department(request.asker, lesson.department_id)
    recording = apply_restore(Recording(actor, Change.Verb.RESTORE), lesson.pk, _dates_of(request))
    require_open_rooms(recording, agreed_by=request.asker)
    return recording.finish()


def _move(actor: Actor, request: RoomRequest) -> Recording:
    parsers: dict[str, Any] = {"start": time, "end": time, "to_date": date}
    moves = [
        Move(
            **{
                name: parsers[name].fromisoformat(value) if name in parsers and value else value
                for name, value in fields.items()
            }
        )
        for fields in request.plan["moves"]
    ]
    return move_lessons(actor, moves, _dates_of(request), agreed_by=request.asker)


def _decline_rivals(actor: Actor, granted: list[Booking]) -> None:
    diary = Diary(Reservation.objects.none())
    for booking in granted:
        diary.hold(booking)
    waiting = RoomRequest.objects.filter(status=Status.WAITING).select_related("asker")
    for rival in waiting:
        wanted = [effect.after for effect in from_json(rival.effects) if effect.after]
        if diary.clashes(wanted) and waiting.select_for_update(of=["self"]).filter(pk=rival.pk):
            with translation.override(rival.asker.language or settings.LANGUAGE_CODE):
                reason = _("Another request for the same room and time was approved.")
            close_request(rival, Status.DECLINED, actor, reason)


@operation
def decline_request(actor: Actor, request: RoomRequest, reason: str) -> None:
    _require_decider(actor, request)
    if not reason.strip():
        raise ValidationError({"reason": _("Say why, so that the asker knows what to do next.")})
    close_request(_waiting(request), Status.DECLINED, actor, reason)


@operation
def withdraw_request(actor: User, request: RoomRequest) -> None:
    require(request.asker_id == actor.pk)
    close_request(_waiting(request), Status.WITHDRAWN, actor, "")
