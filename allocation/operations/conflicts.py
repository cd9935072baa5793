"""What stops a publication or a roll-back, in sentences, and whether somebody has accepted it."""

from collections.abc import Collection
from dataclasses import dataclass, field

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from timetabling.models import (
    Classroom,
    Lesson,
    Reservation,
)
from timetabling.operations.refusals import describe_clashes
from timetabling.operations.series import Skipped
from timetabling.plans import meetings_of
from timetabling.queries.fit import objection_sentence
from timetabling.queries.plans import Plans

_MOST_CONFLICTS_LISTED = 200

Accepted = bool | Collection[str]
"""All conflicts, none, or just these, which somebody has seen."""


class Overtaken(ValidationError):
    """Things have changed since the draft was made. Each message names one."""


@dataclass
class Consent:
    accepted: Accepted
    found: list[str] = field(default_factory=list)

    def require(self, conflicts: list[str]) -> None:
        self.found += conflicts
        if self.accepted is not True and not set(self.found) <= set(self.accepted or ()):
            raise Overtaken(self.found)


def review_skipped(
    stored: Plans, conflicts: list[str], moving: set[int], consent: Consent, skipped: Skipped
) -> None:
    news = {pk for pk in skipped.lessons & moving if _is_news(stored, pk, skipped)}
    conflicts += _booking_conflicts(skipped, news)
    consent.require(conflicts)


def _is_news(stored: Plans, lesson: int, skipped: Skipped) -> bool:
    """Not if it misses only what it lacked before, in a room that one of its parts stays in.

    Nor if what it lacked falls on its own make-up lesson, which no room can help.
    """
    meetings = meetings_of(stored.of[lesson], stored.calendars[lesson])
    rooms = {each.room for each in meetings}
    lacked = {
        (room, *each.times(stored.zone))
        for each in meetings
        if each.lacks_a_room
        for room in (each.stretch.room, *rooms)
    }
    is_unsuited = lesson in skipped.objections and skipped.objections[lesson][1] not in rooms
    roomless = {each.times(stored.zone) for each in meetings if each.lacks_a_room}
    make_ups = Reservation.objects.filter(lesson=lesson, meeting=None)
    return is_unsuited or any(
        each.times not in roomless
        or not make_ups.filter(start_time__lt=each.end, end_time__gt=each.start).exists()
        for each in skipped.missed[lesson]
        if tuple(each) not in lacked
    )


def hand_conflicts(lessons: set[int]) -> list[str]:
    sentence = _(
        "%(lesson)s: it has been changed by hand since, or by a file, so it stays as it is."
    )
    listed = Lesson.objects.named().filter(pk__in=lessons).order_by("pk")[:_MOST_CONFLICTS_LISTED]
    return [sentence % {"lesson": lesson} for lesson in listed] + _the_rest(len(lessons))


def _booking_conflicts(skipped: Skipped, lessons: set[int]) -> list[str]:
    listed = Lesson.objects.named().filter(pk__in=lessons).order_by("pk")
    sentences = []
    for lesson in listed[:_MOST_CONFLICTS_LISTED]:
        if lesson.pk in skipped.objections:
            rule, room = skipped.objections[lesson.pk]
            cause = objection_sentence(rule, lesson, Classroom.objects.get(pk=room))
        else:
            cause = describe_clashes(skipped.clashes[lesson.pk])
        sentences.append(f"{lesson}: {cause}")
    return sentences + _the_rest(len(lessons))


def at_most(sentences: Collection[str]) -> list[str]:
    return [*list(sentences)[:_MOST_CONFLICTS_LISTED], *_the_rest(len(sentences))]


def _the_rest(total: int) -> list[str]:
    if total <= _MOST_CONFLICTS_LISTED:
        return []
    return [_("More lessons like these: %(count)d.") % {"count": total - _MOST_CONFLICTS_LISTED}]
