"""Which of a lesson's dates a job is about."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from timetabling.dates import LATEST_DATE, instant, minutes
from timetabling.models import Institution, Lesson
from timetabling.queries.meetings import Meeting, Standing, meetings_between
from timetabling.queries.overviews import overviews
from timetabling.replanning import keeps_its_room


@dataclass(frozen=True)
class Dates:
    """From `first`, or from now; to `last`, or to the end, which changes the series itself."""

    first: date | None = None
    last: date | None = None
    at: time | None = None
    """Tells apart a lesson's meetings on a single date: it is the one that is under way then."""

    def __post_init__(self) -> None:
        if self.first and self.last and self.last < self.first:
            raise ValidationError({"last_date": _("The last date cannot be before the first.")})

    @classmethod
    def only(cls, day: date) -> "Dates":
        return cls(day, day)

    @property
    def is_single(self) -> bool:
        return bool(self.first) and self.first == self.last

    @property
    def is_series(self) -> bool:
        return self.last is None

    def since(self) -> datetime:
        now = timezone.now()
        return max(now, instant(self.first, 0, Institution.current().zone)) if self.first else now


def meetings_ahead(lessons: Collection[int], dates: Dates) -> dict[int, list[Meeting]]:
    """Each lesson's meetings on these dates that have not begun, cancelled ones included."""
    found: dict[int, list[Meeting]] = {pk: [] for pk in lessons}
    with timezone.override(Institution.current().zone):
        since = dates.since()
        first, last = timezone.localdate(since), dates.last or LATEST_DATE - timedelta(30)
        if first <= last:
            for meeting in meetings_between(found, first, last):
                if meeting.lesson and meeting.start >= since:
                    found[meeting.lesson].append(meeting)
        if dates.at and dates.first and dates.is_single:
            then = instant(dates.first, minutes(dates.at), timezone.get_current_timezone())
            for pk, meetings in found.items():
                starting = [each for each in meetings if each.start == then]
                under_way = [each for each in meetings if each.start <= then < each.end]
                found[pk] = starting or under_way or meetings
    return found


def why_none_ahead(lesson: Lesson, dates: Dates) -> str:
    if dates.first and dates.is_single:
        held = lesson.reservations.filter(start_time__lt=timezone.now())
        with timezone.override(Institution.current().zone):
            if held.filter(start_time__date=dates.first).exists():
                return _("That meeting has begun, and the past stays as it was.")
    return _("%(lesson)s does not meet then.") % {"lesson": lesson.label}


def affected_by_a_move(meetings: list[Meeting], dates: Dates) -> list[Meeting]:
    """A new room for the series leaves alone make-up lessons, and dates given theirs by hand."""
    live = [meeting for meeting in meetings if meeting.standing != Standing.CANCELLED]
    if dates.is_series:
        series = [each for each in live if each.key]
        following = [each for each in series if not (each.planned and keeps_its_room(each.planned))]
        return following or series
    return [meeting for meeting in live if meeting.key] or (live[:1] if dates.is_single else [])


def next_date(lesson: Lesson) -> date:
    """Of its next meeting, or today if it has none."""
    overview = lesson.overview or overviews([lesson.pk])[lesson.pk]
    return overview.ahead[0].date if overview.ahead else timezone.localdate()
