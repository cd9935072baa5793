"""Keeps a lesson's reservations in step with its weekly rule, its room and its changed dates.

Every operation on lessons states its intent in those three, and then calls `rebook`.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import NamedTuple

from timetabling.dates import Calendar, Pattern, Times, interval
from timetabling.models import Classroom, DateChange, Lesson, Reservation, Term
from timetabling.operations.bulk import copy_rows, update_rows
from timetabling.operations.recording import Recording, lock
from timetabling.operations.refusals import RoomTaken, RoomUnsuitable
from timetabling.queries.diary import Booking, Clash, Diary
from timetabling.queries.effects import Effect
from timetabling.queries.fit import objections

TIME_FIELDS = {"day", "start", "end", "weeks", "first_date", "last_date"}
Kind = DateChange.Kind


class Held(NamedTuple):
    reservation: int
    booking: Booking


class Step(NamedTuple):
    """One meeting whose reservation has to change."""

    lesson: int
    meeting: date
    held: Held | None
    wanted: Booking | None

    @property
    def enters_a_room(self) -> bool:
        return bool(self.wanted and not (self.held and self.held.booking.room == self.wanted.room))


@dataclass
class Skipped:
    """The meetings that were left without a room, by lesson."""

    clashes: dict[int, list[Clash]] = field(default_factory=lambda: defaultdict(list))
    objections: dict[int, tuple[str, int]] = field(default_factory=dict)
    """The rule, and the room that it objects to."""

    @property
    def lessons(self) -> set[int]:
        return {*self.clashes, *self.objections}


def rebook(
    recording: Recording,
    lesson_ids: Collection[int],
    *,
    since: datetime | None = None,
    new_room: bool = False,
    new_time: bool = False,
    skip_conflicts: bool = False,
    before_writing: Callable[[Skipped], None] | None = None,
) -> Skipped:
    """Rewrite these lessons' future reservations.

    Meetings before `since` stay as they are. With a new room or time, dates that had no room are
    tried again. A conflict is refused, or with `skip_conflicts` leaves that date without a room.
    """
    recording.watch(Lesson, lesson_ids)
    since = max(recording.now, since or recording.now)
    rebooking = _Rebooking(recording, lesson_ids, since, new_room, new_time)
    steps = rebooking.settle(rebooking.plan(), skip_conflicts)
    if before_writing:
        before_writing(rebooking.skipped)
    rebooking.write(steps)
    return rebooking.skipped


def rebook_term(recording: Recording, term_id: int) -> Skipped:
    """After a change to the term's dates, holidays or substitute days."""
    placed = Lesson.objects.active().filter(term=term_id).exclude(room=None)
    return rebook(recording, list(placed.values_list("pk", flat=True)), skip_conflicts=True)


class _Rebooking:
    def __init__(
        self,
        recording: Recording,
        lesson_ids: Collection[int],
        since: datetime,
        new_room: bool,
        new_time: bool,
    ) -> None:
        self.recording, self.since = recording, since
        self.is_move, self.new_time = new_room or new_time, new_time
        self.lessons = Lesson.objects.defer("source").in_bulk(lesson_ids)
        terms = Term.objects.filter(pk__in={lesson.term_id for lesson in self.lessons.values()})
        self.calendars: dict[int, Calendar] = {term.pk: term.calendar() for term in terms}
        self.held: dict[int, dict[date, Held]] = defaultdict(dict)
        series = Reservation.objects.filter(lesson__in=lesson_ids, meeting__isnull=False)
        for lesson, meeting, pk, room, start, end in series.values_list(
            "lesson", "meeting", "id", "classroom", "start_time", "end_time"
        ):
            assert meeting
            self.held[lesson][meeting] = Held(pk, Booking(room, start, end))
        self.changes: dict[int, dict[date, DateChange]] = defaultdict(dict)
        for change in DateChange.objects.filter(lesson__in=lesson_ids):
            self.changes[change.lesson_id][change.meeting] = change
        self.skipped = Skipped()
        self._times: dict[tuple[int, Pattern | None, tuple[int, int]], dict[date, Times]] = {}
        self._to_save: dict[tuple[int, date], DateChange] = {}
        self._to_drop: list[int] = []
        self._retried: set[tuple[int, date]] = set()
        self._in_usual_room: Counter[int] = Counter()

    def plan(self) -> list[Step]:
        return [step for _pk, lesson in sorted(self.lessons.items()) for step in self._plan(lesson)]

    def _plan(self, lesson: Lesson) -> Iterator[Step]:
        pk, now, room = lesson.pk, self.recording.now, lesson.room_id
        meets_in_person = not (lesson.is_withdrawn or lesson.is_online)
        rule = self._rule(lesson) if meets_in_person else {}
        holdings, changes = self.held[pk], self.changes[pk]
        for meeting in sorted({*rule, *holdings, *changes}):
            held, times = holdings.get(meeting), rule.get(meeting)
            if held and held.booking.start < now:
                continue
            wanted = Booking(room, *times) if room and times else None
            if meeting in changes and self._still_applies(changes[meeting], lesson, times):
                wanted = _booking_of(changes[meeting]) if meets_in_person else None
            elif self._comes_too_soon(held, times) and wanted != (held and held.booking):
                self._keep(pk, meeting, held, times)
                continue
            elif wanted and wanted.start >= now:
                self._in_usual_room[pk] += 1
            if wanted and wanted.start < now:
                wanted = None
            if wanted != (held and held.booking):
                yield Step(pk, meeting, held, wanted)

    def _rule(self, lesson: Lesson) -> dict[date, Times]:
        key = (lesson.term_id, lesson.pattern, lesson.minutes)
        if key not in self._times:
            self._times[key] = {
                meeting: interval(day, *lesson.minutes, self.recording.zone)
                for meeting, day in self.calendars[lesson.term_id].meetings(lesson.pattern).items()
            }
        return self._times[key]

    def _still_applies(self, change: DateChange, lesson: Lesson, times: Times | None) -> bool:
        if change.kind == Kind.MOVED or change.start_time < self.recording.now:
            return True
        if change.kind == Kind.KEPT:
            day = change.start_time.astimezone(self.recording.zone).date()
            is_holiday = day in self.calendars[lesson.term_id].holidays
            # A new room must not bring forward a change of time that was set for a later date.
            is_overtaken = self.new_time or (self.is_move and change.times == times)
            lapses = is_holiday or (is_overtaken and change.start_time >= self.since)
        elif change.kind == Kind.SKIPPED:
            lapses = not times or (self.is_move and times[0] >= self.since)
            self._retried.add((lesson.pk, change.meeting))
        else:
            lapses = False
        if lapses:
            self._to_drop.append(change.pk)
            del self.changes[lesson.pk][change.meeting]
        elif (
            change.kind != Kind.KEPT and times and change.times != times and times[0] >= self.since
        ):
            self._note(lesson.pk, change.meeting, Kind(change.kind), None, *times)
        return not lapses

    def _comes_too_soon(self, held: Held | None, times: Times | None) -> bool:
        """Also when a new day would carry this week's meeting into the past."""
        if held:
            return held.booking.start < self.since or bool(times and times[0] < self.since)
        return bool(times and self.recording.now <= times[0] < self.since)

    def _keep(self, lesson: int, meeting: date, held: Held | None, times: Times | None) -> None:
        if held:
            self._note(lesson, meeting, Kind.KEPT, *held.booking)
        elif times:
            self._note(lesson, meeting, Kind.KEPT, None, *times)

    def _note(
        self, lesson: int, meeting: date, kind: Kind, room: int | None, *times: datetime
    ) -> None:
        self._to_save[lesson, meeting] = DateChange(
            lesson_id=lesson,
            meeting=meeting,
            kind=kind,
            classroom_id=room,
            start_time=times[0],
            end_time=times[1],
        )

    def settle(self, steps: list[Step], skip_conflicts: bool) -> list[Step]:
        """The steps that can be taken, given what else holds the rooms."""
        wanted = [step.wanted for step in steps if step.wanted]
        lock(Classroom, {booking.room for booking in wanted})
        diary = Diary.around(wanted, ignoring={s.held.reservation for s in steps if s.held})
        unfit = objections(
            {(s.lesson, s.wanted.room) for s in steps if s.wanted and s.enters_a_room}
        )
        settled, refused = [], []
        for step in steps:
            if step.wanted:
                rule = unfit.get((step.lesson, step.wanted.room)) if step.enters_a_room else None
                holders = diary.holders(step.wanted)
                if rule and not skip_conflicts:
                    raise RoomUnsuitable(rule, step.lesson, step.wanted.room)
                if not (rule or holders):
                    diary.hold(step.wanted, step.lesson)
                else:
                    clashes = [Clash(step.wanted, holder) for holder in holders]
                    if not skip_conflicts and step[:2] not in self._retried:
                        refused += clashes
                    step = self._skip(step, step.wanted, rule, clashes)
            if step.held or step.wanted:
                settled.append(step)
        if refused:
            raise RoomTaken(refused)
        return settled

    def _skip(self, step: Step, wanted: Booking, rule: str | None, clashes: list[Clash]) -> Step:
        if rule:
            self.skipped.objections[step.lesson] = rule, wanted.room
        else:
            self.skipped.clashes[step.lesson] += clashes
        is_special = step.meeting in self.changes[step.lesson]
        self._in_usual_room[step.lesson] -= not is_special
        kind = Kind.MOVED if is_special else Kind.SKIPPED
        self._note(step.lesson, step.meeting, kind, None, wanted.start, wanted.end)
        return step._replace(wanted=None)

    def write(self, steps: list[Step]) -> None:
        self._write_changed_dates()
        self._free_extra_dates()
        # A meeting that stays in its room is updated, so the room rules do not evict it.
        stays = [(s.held, s.wanted) for s in steps if s.held and s.wanted and not s.enters_a_room]
        leaves = [s.held.reservation for s in steps if s.held and (s.enters_a_room or not s.wanted)]
        Reservation.objects.filter(pk__in=leaves).delete()
        update_rows(
            Reservation,
            ("start_time", "end_time"),
            [(held.reservation, wanted.start, wanted.end) for held, wanted in stays],
        )
        copy_rows(
            Reservation,
            ("lesson", "meeting", "classroom", "start_time", "end_time"),
            ((s.lesson, s.meeting, *s.wanted) for s in steps if s.wanted and s.enters_a_room),
        )
        self.recording.effects += [
            Effect(step.lesson, None, step.held and step.held.booking, step.wanted)
            for step in steps
        ]

    def _write_changed_dates(self) -> None:
        # A lesson that is left with its room on no date is simply unplaced.
        skips = [key for key, change in self._to_save.items() if change.kind == Kind.SKIPPED]
        unplaced = {pk for pk, _meeting in skips if not self._in_usual_room[pk]}
        unplaced &= self.skipped.lessons
        Lesson.objects.filter(pk__in=unplaced).update(room=None)
        for key in skips:
            if key[0] in unplaced and key[1] not in self.changes[key[0]]:
                del self._to_save[key]
        DateChange.objects.filter(pk__in=self._to_drop).delete()
        DateChange.objects.bulk_create(
            self._to_save.values(),
            update_conflicts=True,
            unique_fields=["lesson", "meeting"],
            update_fields=["kind", "classroom", "start_time", "end_time"],
        )

    def _free_extra_dates(self) -> None:
        gone = [pk for pk, each in self.lessons.items() if each.is_withdrawn or each.is_online]
        extras = Reservation.objects.filter(
            lesson__in=gone, meeting=None, start_time__gte=self.recording.now
        )
        self.recording.effects += [
            Effect(each.lesson_id, None, Booking.of(each), None) for each in extras
        ]
        extras.delete()


def _booking_of(change: DateChange) -> Booking | None:
    if change.kind in (Kind.MOVED, Kind.KEPT) and change.classroom_id:
        return Booking(change.classroom_id, change.start_time, change.end_time)
    return None
