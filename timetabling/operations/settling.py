"""Stores lessons' plans, and makes their reservations agree. Nothing else books a series."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date

from timetabling.models import Lesson, Reservation
from timetabling.operations.bulk import copy_rows, update_rows
from timetabling.operations.plan_rows import note_displacement, write_plans
from timetabling.operations.recording import Recording
from timetabling.operations.refusals import RoomTaken, RoomUnsuitable
from timetabling.operations.steps import Held, Rooms, Step
from timetabling.plans import NO_DEPARTURE, Cause, Departure, Kind, meetings_of
from timetabling.queries.diary import Booking, Clash
from timetabling.queries.effects import Effect
from timetabling.queries.plans import Plans
from timetabling.replanning import Proposal, merged, with_departures, without_a_room


@dataclass
class Skipped:
    """The meetings that could not have their rooms, by lesson."""

    clashes: dict[int, list[Clash]] = field(default_factory=lambda: defaultdict(list))
    objections: dict[int, tuple[str, int]] = field(default_factory=dict)
    """The rule, and the room that it objects to."""
    missed: dict[int, list[Booking]] = field(default_factory=lambda: defaultdict(list))
    """Whatever the cause."""
    as_before: set[tuple[int, Booking]] = field(default_factory=set)
    """Those of them that lacked a room already."""

    @property
    def lessons(self) -> set[int]:
        return {*self.clashes, *self.objections}


def settle(
    recording: Recording,
    stored: Plans,
    proposals: Mapping[int, Proposal],
    *,
    skip_conflicts: bool = False,
    before_writing: Callable[[Skipped], None] | None = None,
) -> Skipped:
    """All the lessons are placed as a whole, so they may trade rooms. Watch them first.

    A conflict is refused, or with `skip_conflicts` leaves that date without a room.
    """
    # No room suits a lesson that is still marked as online.
    offline = [
        pk
        for pk, each in proposals.items()
        if stored.of[pk].stretches[-1].is_online and not each.plan.stretches[-1].is_online
    ]
    Lesson.objects.filter(pk__in=offline).update(is_online=False)
    settling = _Settling(recording, stored, proposals)
    steps = settling.possible(list(settling.differences()), skip_conflicts)
    if before_writing:
        before_writing(settling.skipped)
    write_plans(recording, stored, settling.plans)
    _write(recording, steps)
    settling.free_make_ups()
    return settling.skipped


def _write(recording: Recording, steps: list[Step]) -> None:
    # A meeting that stays in its room is updated, so the room rules do not evict it.
    stays, leaves, enters = [], [], []
    for lesson, meeting, held, wanted in steps:
        if held and wanted and held.booking.room == wanted.room:
            stays.append((held.reservation, *wanted.times))
            continue
        if held:
            leaves.append(held.reservation)
        if wanted:
            enters.append((lesson, meeting, *wanted))
    Reservation.objects.filter(pk__in=leaves).delete()
    update_rows(Reservation, ("start_time", "end_time"), stays)
    if enters:
        copy_rows(Reservation, ("lesson", "meeting", "classroom", "start_time", "end_time"), enters)
    recording.effects += [
        Effect(lesson, None, held and held.booking, wanted) for lesson, _key, held, wanted in steps
    ]


class _Settling:
    def __init__(
        self, recording: Recording, stored: Plans, proposals: Mapping[int, Proposal]
    ) -> None:
        self.recording, self.stored, self.proposals = recording, stored, proposals
        self.plans = {pk: proposals[pk].plan for pk in sorted(proposals)}
        self.skipped, self.stayers = Skipped(), set[int]()
        self.held: dict[int, dict[date, Held]] = defaultdict(dict)
        self.make_ups: dict[int, list[Held]] = defaultdict(list)
        for lesson, meeting, pk, room, start, end in Reservation.objects.filter(
            lesson__in=self.plans
        ).values_list("lesson", "meeting", "id", "classroom", "start_time", "end_time"):
            if meeting:
                self.held[lesson][meeting] = Held(pk, Booking(room, start, end))
            else:
                self.make_ups[lesson].append(Held(pk, Booking(room, start, end)))

    def _bookings(self, lesson: int, changes: Mapping[date, Departure] = {}) -> dict[date, Booking]:
        plan = with_departures(self.plans[lesson], changes) if changes else self.plans[lesson]
        return self.stored.bookings(lesson, self.recording.now, plan)

    def differences(self) -> Iterator[Step]:
        now = self.recording.now
        for lesson in self.plans:
            wanted, holdings = self._bookings(lesson), self.held[lesson]
            for key in sorted({*wanted, *holdings}):
                held, booking = holdings.get(key), wanted.get(key)
                if not held or (held.booking != booking and held.booking.start >= now):
                    yield Step(lesson, key, held, booking)

    def _own_holdings(self) -> dict[int, list[tuple[date | None, Held]]]:
        """Only a lesson with dates of its own can run into itself, in another room."""
        return {
            pk: [*self.held[pk].items(), *((None, each) for each in self.make_ups.get(pk, ()))]
            for pk, plan in self.plans.items()
            if plan.departures or pk in self.make_ups
        }

    def possible(self, steps: list[Step], skip_conflicts: bool) -> list[Step]:
        """The steps that can be taken, given what else holds the rooms."""
        firm, yielding = list[Step](), list[Step]()
        for step in steps:
            may_yield = step.meeting in self.proposals[step.lesson].fallbacks
            (yielding if may_yield else firm).append(step)
        seconds = {
            step[:2]: step._replace(wanted=self._bookings(step.lesson, {key: other}).get(key))
            for step in yielding
            if step.wanted and (other := self.proposals[step.lesson].fallbacks[key := step.meeting])
        }
        resorts = {
            step[:2]: step._replace(wanted=step.wanted._replace(room=step.held.booking.room))
            for step in (firm if skip_conflicts else ())
            if self.proposals[step.lesson].may_stay and step.held and step.wanted
            if step.held.booking.times == step.wanted.times
            or self.proposals[step.lesson].may_stay_at_a_new_time
        }
        rooms = Rooms([*steps, *seconds.values(), *resorts.values()], self._own_holdings())
        settled, failed = [], list[tuple[Step, str | None, list[Clash]]]()
        for step in firm:
            rule, clashes = rooms.take(step)
            if rule and step.wanted and not skip_conflicts:
                raise RoomUnsuitable(rule, step.lesson, step.wanted.room)
            if rule or clashes:
                failed.append((step, rule, clashes))
            else:
                settled.append(step)
        if failed and not skip_conflicts:
            raise RoomTaken([clash for _step, _rule, clashes in failed for clash in clashes])
        for step, rule, clashes in failed:
            if (resort := resorts.get(step[:2])) and not any(rooms.take(resort)):
                self._stay(step, rule, clashes)
                settled.append(resort)
            else:
                settled.append(self._skip(step, rule, clashes))
        # Second choices are held first, so that no meeting loses its old room to another's try.
        seconds = {at: each for at, each in seconds.items() if not any(rooms.take(each))}
        for step in yielding:
            rule, clashes = rooms.take(step, despite=seconds.get(step[:2]))
            if rule or clashes:
                second = seconds.get(step[:2])
                step = (
                    self._fall_back(step, second, clashes)
                    if second
                    else self._skip(step, rule, clashes)
                )
            settled.append(step)
        settled = [each for each in settled if each.wanted != (each.held and each.held.booking)]
        if skip_conflicts:
            self._give_up_unused_rooms()
            for lesson in self.stayers - {each.lesson for each in settled}:
                if self.proposals[lesson].lapses_if_all_stay:
                    self.plans[lesson] = self.stored.of[lesson]
        return settled

    def _depart(self, step: Step, departure: Departure, clashes: list[Clash]) -> None:
        plan = self.plans[step.lesson]
        if step.wanted and (event := next(filter(None, (c.holder.event for c in clashes)), None)):
            tried = plan.departures.get(step.meeting, NO_DEPARTURE)
            known = self.stored.of[step.lesson].departures.get(step.meeting, NO_DEPARTURE)
            noted = note_displacement(event, step[:2], step.wanted, tried, known.displacement)
            cause = Cause.EVENT if departure.cause == Cause.TAKEN else departure.cause
            departure = departure._replace(displacement=noted, cause=cause)
        self.plans[step.lesson] = with_departures(plan, {step.meeting: departure})

    def _stay(self, step: Step, rule: str | None, clashes: list[Clash]) -> None:
        assert step.held, "It has a room to stay in."
        self._note(step, rule, clashes)
        self.stayers.add(step.lesson)
        tried = self.plans[step.lesson].departures.get(step.meeting, NO_DEPARTURE)
        self._depart(step, tried._replace(room=step.held.booking.room, cause=Cause.TAKEN), clashes)

    def _fall_back(self, step: Step, second: Step, clashes: list[Clash]) -> Step:
        departure = self.proposals[step.lesson].fallbacks[step.meeting]
        assert departure, "It has a second choice."
        self._depart(step, departure, clashes)
        return second

    def _note(self, step: Step, rule: str | None, clashes: list[Clash]) -> None:
        self.skipped.missed[step.lesson] += filter(None, [step.wanted])
        known = self.stored.of[step.lesson].departures.get(step.meeting, NO_DEPARTURE)
        if step.wanted and known.kind == Kind.SKIPPED:
            self.skipped.as_before.add((step.lesson, step.wanted))
        if rule and step.wanted:
            self.skipped.objections[step.lesson] = rule, step.wanted.room
        else:
            self.skipped.clashes[step.lesson] += clashes

    def _skip(self, step: Step, rule: str | None, clashes: list[Clash]) -> Step:
        self._note(step, rule, clashes)
        departure = self.plans[step.lesson].departures.get(step.meeting, NO_DEPARTURE)
        self._depart(step, without_a_room(departure, Cause.TAKEN), clashes)
        return step._replace(wanted=None)

    def _give_up_unused_rooms(self) -> None:
        """A new stretch that has its room on no date is simply unplaced."""
        for lesson in self.skipped.lessons:
            plan = self.plans[lesson]
            known = self.recording.stretches_of(lesson)
            following = [
                each
                for each in meetings_of(plan, self.stored.calendars[lesson])
                if not (each.departure.room or each.is_cancelled) and each.stretch not in known
            ]
            unused = {each.stretch for each in following} - {
                each.stretch for each in following if each.room
            }
            freed = {
                each.key: Departure(Kind.MOVED, None, each.departure.hours, each.departure.date)
                for each in following
                if each.stretch in unused
            }
            pieces = (s._replace(room=None) if s in unused else s for s in plan.stretches)
            self.plans[lesson] = replace(with_departures(plan, freed), stretches=merged(pieces))

    def free_make_ups(self) -> None:
        """Of the lessons that are no longer held in person."""
        gone = [
            (lesson, each)
            for lesson, plan in self.plans.items()
            if plan.is_withdrawn or plan.stretches[-1].is_online
            for each in self.make_ups.get(lesson, ())
            if each.booking.start >= self.recording.now
        ]
        self.recording.effects += [
            Effect(lesson, None, each.booking, None) for lesson, each in gone
        ]
        Reservation.objects.filter(pk__in=[each.reservation for _lesson, each in gone]).delete()
