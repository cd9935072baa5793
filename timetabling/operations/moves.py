"""Moving lessons: one, a swap, or a chain. All the moves of one call happen or none does."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta, tzinfo

from django.core.exceptions import PermissionDenied, ValidationError
from django.utils.translation import gettext as _

from accounts.models import User
from timetabling.dates import Times, end_minutes, interval, minutes, monday_of
from timetabling.models import Change, Classroom, DateChange, Lesson, Reservation, RoomLoan
from timetabling.operations.recording import Recording, operation
from timetabling.operations.refusals import require_fit
from timetabling.operations.series import rebook
from timetabling.operations.single_dates import depart, lift, place
from timetabling.permissions import Actor, manages_lesson, manages_room
from timetabling.queries.diary import Booking, Diary
from timetabling.queries.meetings import Meeting
from timetabling.queries.rooms import is_open_to
from timetabling.queries.scope import Dates, affected_by_a_move, meetings_ahead


@dataclass(frozen=True)
class Move:
    """What is left as None stays as it is."""

    lesson: int
    room: int | None = None
    day: int | None = None
    start: time | None = None
    end: time | None = None
    to_date: date | None = None
    """For a single date, which may go to any other."""
    around_taken_dates: bool = False
    """On dates when the room is taken, stay put instead of refusing."""

    def __post_init__(self) -> None:
        if (self.start is None) != (self.end is None):
            raise ValidationError({"end": _("Give both the start and the end, or neither.")})
        if self.start and self.end and end_minutes(self.end) <= minutes(self.start):
            raise ValidationError({"end": _("The end must be after the start.")})

    def times_for(self, meeting: Meeting, zone: tzinfo) -> Times:
        start, end = meeting.start.astimezone(zone), meeting.end.astimezone(zone)
        day = self.to_date or start.date()
        if self.day is not None and not self.to_date:
            day = monday_of(day) + timedelta(self.day)
        span = minutes(self.start or start.time()), end_minutes(self.end or end.time())
        return interval(day, *span, zone)


class NeedsConsent(PermissionDenied):
    """Somebody else must agree. `requests.ask_to_move` asks them."""


@operation
def move_lessons(
    actor: Actor, moves: Sequence[Move], dates: Dates, *, agreed_by: User | None = None
) -> Recording:
    """`agreed_by` adds a second person's authority, from a request that they made."""
    return apply_moves(Recording(actor, _verb(moves)), moves, dates, agreed_by).finish()


def _verb(moves: Sequence[Move]) -> Change.Verb:
    held = Lesson.objects.filter(pk__in=[move.lesson for move in moves]).values_list(
        "room", flat=True
    )
    is_swap = len(moves) == 2 and {move.room for move in moves} == set(held)
    return Change.Verb.SWAP if is_swap else Change.Verb.MOVE


def swap_moves(one: Lesson, other: Lesson, dates: Dates) -> list[Move]:
    """Each takes the room that the other has on its first date in scope."""
    ahead, rooms = meetings_ahead([one.pk, other.pk], dates), []
    for lesson in (one, other):
        meetings = affected_by_a_move(ahead[lesson.pk], dates)
        held = [meeting.room.id for meeting in meetings if meeting.room]
        if not held:
            raise ValidationError(
                _("%(lesson)s has no room to swap then.") % {"lesson": lesson.label}
            )
        rooms.append((dates.is_series and lesson.room_id) or held[0])
    if rooms[0] == rooms[1]:
        raise ValidationError(_("These lessons are in the same room."))
    return [Move(one.pk, rooms[1]), Move(other.pk, rooms[0])]


def apply_moves(
    recording: Recording, moves: Sequence[Move], dates: Dates, agreed_by: User | None = None
) -> Recording:
    parties = [recording.actor, *filter(None, [agreed_by])]
    ids = [move.lesson for move in moves]
    recording.watch(Lesson, ids)
    lessons = Lesson.objects.named().wanting_a_room().in_bulk(ids)
    if len(lessons) != len(moves):
        raise ValidationError(_("A lesson here is online, withdrawn or gone, so it cannot move."))
    for lesson in lessons.values():
        if not any(manages_lesson(party, lesson) for party in parties):
            raise NeedsConsent(
                _("%(lesson)s belongs to another department.") % {"lesson": lesson.label}
            )
    ahead = meetings_ahead(ids, dates)
    extras: list[tuple[Booking | None, Reservation]] = []
    for move in moves:
        mover = _Mover(
            recording, lessons[move.lesson], move, affected_by_a_move(ahead[move.lesson], dates)
        )
        if not mover.meetings and not (dates.is_series and mover.lesson.day is None):
            raise ValidationError(
                _("%(lesson)s does not meet then.") % {"lesson": mover.lesson.label}
            )
        mover.secure_rooms(parties, dates)
        if dates.is_series:
            mover.move_series()
        else:
            extras += mover.move_dates()
    rebook(
        recording,
        ids,
        since=dates.since() if dates.is_series else None,
        new_room=dates.is_series,
        new_time=dates.is_series and any(move.start or move.day is not None for move in moves),
    )
    place(recording, extras)
    return recording


@dataclass
class _Mover:
    recording: Recording
    lesson: Lesson
    move: Move
    meetings: list[Meeting]

    def secure_rooms(self, parties: list[Actor], dates: Dates) -> None:
        """A room that is not open to the department takes its owner's consent, every time."""
        held = {meeting.room.id for meeting in self.meetings if meeting.room}
        staying = {self.lesson.room_id or 0} if dates.is_series else held
        for room in Classroom.objects.filter(
            pk__in=[self.move.room] if self.move.room else staying
        ):
            if not is_open_to(room, self.lesson.department):
                if not any(manages_room(party, room) for party in parties):
                    names = {"room": room, "department": self.lesson.department}
                    raise NeedsConsent(_("%(room)s is not open to %(department)s.") % names)
                RoomLoan.objects.get_or_create(lesson=self.lesson, classroom=room)
        if self.move.room and self.move.room not in held:
            if not Classroom.objects.filter(pk=self.move.room).exists():
                raise ValidationError({"room": _("There is no such room.")})
            require_fit([(self.lesson.pk, self.move.room)])

    def _taken(self) -> list[Meeting]:
        if not (self.move.around_taken_dates and self.move.room):
            return []
        room, zone = self.move.room, self.recording.zone
        wanted = [Booking(room, *self.move.times_for(each, zone)) for each in self.meetings]
        diary = Diary.around(wanted, {each.reservation or 0 for each in self.meetings})
        return [
            each
            for each, booking in zip(self.meetings, wanted, strict=True)
            if diary.holders(booking)
        ]

    def move_series(self) -> None:
        lesson, move = self.lesson, self.move
        if move.to_date:
            raise ValidationError({"to_date": _("Only a single date can move to another date.")})
        for meeting in self._taken():
            assert meeting.key
            room = meeting.room.id if meeting.room else None
            kind = DateChange.Kind.MOVED if room else DateChange.Kind.SKIPPED
            depart(
                self.recording, (lesson.pk, meeting.key), kind, room, (meeting.start, meeting.end)
            )
        if move.room:
            lesson.room_id = move.room
            lesson.pinned_room_id = lesson.pinned_room_id and move.room  # A pin follows its lesson.
        lesson.day = lesson.day if move.day is None else move.day
        lesson.start, lesson.end = move.start or lesson.start, move.end or lesson.end
        lesson.save(update_fields=["room", "pinned_room", "day", "start", "end"])

    def move_dates(self) -> list[tuple[Booking | None, Reservation]]:
        """Returns the make-up lessons that it has lifted."""
        lesson, zone, taken = self.lesson, self.recording.zone, self._taken()
        calendar = lesson.term.calendar()
        if self.move.to_date and len(self.meetings) > 1:
            raise ValidationError({"to_date": _("Only a single date can move to another date.")})
        if self.move.to_date and not calendar.is_near(self.move.to_date):
            raise ValidationError({"to_date": _("This is more than a year away from the term.")})
        usual, extras = (
            calendar.meetings(lesson.pattern),
            list[tuple[Booking | None, Reservation]](),
        )
        for meeting in (each for each in self.meetings if each not in taken):
            times = self.move.times_for(meeting, zone)
            room = self.move.room or (meeting.room.id if meeting.room else None)
            if times[0] < self.recording.now:
                raise ValidationError(_("That time has already passed."))
            if not meeting.key:
                extra = Reservation.objects.get(pk=meeting.reservation or 0)
                extras.append((lift(self.recording, extra), extra))
                extra.classroom_id, (extra.start_time, extra.end_time) = room or 0, times
            elif meeting.key in usual and (room, times) == (
                lesson.room_id,
                interval(usual[meeting.key], *lesson.minutes, zone),
            ):
                lesson.date_changes.filter(meeting=meeting.key).delete()
            else:
                depart(self.recording, (lesson.pk, meeting.key), DateChange.Kind.MOVED, room, times)
        return extras
