"""Trying an operation to see what it would do, and then doing exactly that, once."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from uuid import UUID

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from timetabling.models import (
    Change,
    ClassGroup,
    Classroom,
    Event,
    Lesson,
    Reservation,
    RoomRequest,
    Standby,
    Submission,
    Visit,
)
from timetabling.operations.recording import Recording
from timetabling.queries.clashes import clash_sentences, people_clashes
from timetabling.queries.effects import Consequence, consequences, dates_text, from_json, times_text
from timetabling.queries.fit import objection_sentence
from timetabling.queries.history import Account, Narrator
from timetabling.queries.meetings import Meeting, booked_meetings, lesson_cards
from timetabling.queries.misfits import booked_misfits
from timetabling.queries.odd_dates import oddity_of
from timetabling.queries.overviews import describe, overviews
from timetabling.queries.plans import stored_plans
from timetabling.queries.unavailability import unavailability_warnings

_TOKENS_KEPT = timedelta(days=7)
_MOST_LESSONS_CHECKED = 30
_BY_HAND = (Change.Verb.MOVE, Change.Verb.ADD, Change.Verb.EDIT)
_LESSON = Lesson._meta.label_lower


@dataclass
class Outlook:
    consequences: list[Consequence]
    edits: list[Account]
    requests: list[tuple[RoomRequest, str, list[Consequence]]]
    """Each with whom it goes to, and what their approval would do."""
    warnings: list[str]

    @property
    def is_empty(self) -> bool:
        return not (self.consequences or self.edits or self.requests)

    @property
    def digest(self) -> str:
        asked = [(str(request), *rest) for request, *rest in self.requests]
        edits = [account.lines for account in self.edits]
        return hashlib.sha256(repr((self.consequences, edits, asked)).encode()).hexdigest()[:20]


def outlook_of(recording: Recording) -> Outlook:
    entries = list(recording.change.entries.all()) if recording.change else []
    narrator = Narrator(entries)
    requests = [
        (
            each,
            str(each.department or (each.classroom and each.classroom.owner)),
            consequences(from_json(each.effects)),
        )
        for each in recording.requests
    ]
    edits = [account for entry in entries if (account := narrator.account(entry)).lines]
    deleted = {each.object_id: each.label for each in entries if each.model == _LESSON}
    return Outlook(consequences(recording.effects, deleted), edits, requests, [])


def rehearse(perform: Callable[[], Recording]) -> Outlook:
    """Run it and take it back. It warns only of troubles that were not there before."""
    with transaction.atomic():
        recording = perform()
        outlook = outlook_of(recording)
        outlook.warnings += _odd_dates(recording)
        if recording.verb in _BY_HAND:
            outlook.warnings += unavailability_warnings(recording.effects, recording.zone)
        lessons, in_rooms = _touched(recording)
        clashes = set() if _changes_only_rooms(recording) else people_clashes(lessons)
        misfits, roomless = _misfits(lessons | in_rooms), _left_behind(lessons)
        hosts = list(Visit.objects.filter(lesson__among=lessons).values_list("lesson", flat=True))
        joint, events = _joint_meetings(hosts) if hosts else {}, list(recording.touched(Event))
        standing_by = _standing_by(events)
        joining = set(recording.touched(Lesson) if recording.verb == Change.Verb.JOIN else ())
        overtaken = _cancelled_while_away(joining) if joining else set()
        transaction.set_rollback(True)
    if clashes:
        outlook.warnings += clash_sentences(clashes - people_clashes(lessons))
    if misfits:
        outlook.warnings += sorted(misfits - _misfits(lessons | in_rooms))
    if roomless:
        outlook.warnings += sorted(roomless - _left_behind(lessons))
    if standing_by:
        outlook.warnings += sorted(standing_by - _standing_by(events))
    if overtaken:
        outlook.warnings += sorted(overtaken - _cancelled_while_away(joining))
    if joint:
        outlook.warnings += _missed(_joint_meetings(hosts), joint)
    return outlook


def _odd_dates(recording: Recording) -> list[str]:
    """Of lessons that it puts on a holiday, or outside their term."""
    if recording.verb not in (Change.Verb.MOVE, Change.Verb.ADD):
        return []
    arriving = [
        (each.lesson, each.after.start)
        for each in recording.effects
        if each.lesson
        and each.after
        and not (each.before and each.before.start == each.after.start)
    ]
    if not arriving:
        return []
    ids, found = {lesson for lesson, _start in arriving}, defaultdict(list)
    calendars, cards = stored_plans(ids).calendars, lesson_cards(ids)
    for lesson, start in arriving:
        if oddity := oddity_of(start.astimezone(recording.zone).date(), calendars[lesson]):
            found[cards[lesson].label, oddity].append(start)
    return [
        f"{label}: {oddity.sentence % {'dates': dates_text(starts)}}"
        for (label, oddity), starts in found.items()
    ]


def _standing_by(events: list[int]) -> set[str]:
    sentence = _("%(room)s is already taken (%(date)s, %(times)s). It will be closed if freed.")
    return {
        sentence
        % {
            "room": each.classroom,
            "date": dates_text([each.start_time]),
            "times": times_text(each.start_time, each.end_time),
        }
        for each in Standby.objects.filter(event__in=events).select_related("classroom")
    }


def _cancelled_while_away(lessons: set[int]) -> set[str]:
    sentence = _("%(lesson)s has cancelled dates (%(dates)s), which a joint lesson does not keep.")
    stored, cards, sentences = stored_plans(lessons), lesson_cards(lessons), set()
    for pk, plan in stored.of.items():
        at_home = replace(plan, absences=(), is_withdrawn=False)
        if starts := [
            each.start(stored.zone)
            for each in stored.outset(pk, timezone.now()).ahead(at_home)
            if each.is_cancelled
            and any(window.covers(each.key, stored.calendars[pk]) for window in plan.absences)
        ]:
            sentences.add(sentence % {"lesson": cards[pk].label, "dates": dates_text(starts)})
    return sentences


def _joint_meetings(lessons: Collection[int]) -> dict[tuple[int | None, datetime], Meeting]:
    ahead = Reservation.objects.filter(lesson__among=lessons, start_time__gte=timezone.now())
    return {(each.lesson, each.start): each for each in booked_meetings(ahead)}


def _missed(
    before: Mapping[tuple[int | None, datetime], Meeting],
    after: Mapping[tuple[int | None, datetime], Meeting],
) -> list[str]:
    """No booking changes when a class stops coming, so nothing else would say so."""
    missed = defaultdict(list)
    for at in before.keys() & after.keys():
        was, stays = before[at], after[at].card
        if len(stays.names) < len(was.card.names):
            for name in set(was.card.names) - set(stays.names):
                missed[name, stays.label, bool(was.key)].append(was.start)
    regular = _("%(name)s would no longer attend %(lesson)s (%(dates)s).")
    extra = _("%(name)s would miss the make-up lessons of %(lesson)s (%(dates)s).")
    return [
        (regular if is_regular else extra)
        % {"name": name, "lesson": lesson, "dates": dates_text(starts)}
        for (name, lesson, is_regular), starts in sorted(missed.items())
    ]


def _changes_only_rooms(recording: Recording) -> bool:
    same_times = [
        each.before and each.after and each.before.times == each.after.times
        for each in recording.effects
    ]
    is_a_move = recording.verb in (Change.Verb.MOVE, Change.Verb.SWAP)
    return is_a_move and bool(same_times) and all(same_times)


def _touched(recording: Recording) -> tuple[set[int], set[int]]:
    """The lessons that it changed, and those in the rooms that it changed."""
    changed = recording.change.entries.values_list("model", "object_id") if recording.change else []
    lessons, groups, rooms = (
        [pk for label, pk in changed if label == model._meta.label_lower]
        for model in (Lesson, ClassGroup, Classroom)
    )
    lessons += Lesson.objects.filter(classes__in=groups).values_list("pk", flat=True)
    staying = Reservation.objects.filter(
        classroom__in=rooms, start_time__gte=timezone.now(), lesson__isnull=False
    )
    return set(lessons[:_MOST_LESSONS_CHECKED]), set(staying.values_list("lesson", flat=True))


def _misfits(ids: set[int]) -> set[str]:
    found = booked_misfits(ids)
    lessons = describe(Lesson.objects.named().filter(pk__in=found))
    rooms = Classroom.objects.in_bulk([each.room for each in found.values()])
    return {
        f"{each}: {objection_sentence(found[each.pk].rule, each, rooms[found[each.pk].room])}"
        for each in lessons
    }


def _left_behind(ids: set[int]) -> set[str]:
    """Dates that go without a room."""
    found = overviews(ids)
    cards, sentences = lesson_cards(found), set()
    for pk, overview in found.items():
        if lacking := [
            m.start(overview.zone) for m in overview.remaining if m.lacks_a_room and m.stretch.room
        ]:
            sentence = _("%(lesson)s would have no room (%(dates)s).")
            sentences.add(sentence % {"lesson": cards[pk].label, "dates": dates_text(lacking)})
    return sentences


@contextmanager
def once(token: UUID) -> Iterator[Submission]:
    """Its `led_to` is already set if this token has taken effect; otherwise set it."""
    with transaction.atomic():
        # A second submission waits here until the first has committed or failed.
        Submission.objects.bulk_create([Submission(token=token)], ignore_conflicts=True)
        submission = Submission.objects.get(token=token)
        yield submission
        submission.save()


def forget_old_submissions() -> None:
    Submission.objects.filter(at__lt=timezone.now() - _TOKENS_KEPT).delete()
