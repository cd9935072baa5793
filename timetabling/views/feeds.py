from datetime import timedelta

from django.db.models import Count, Q
from django.http import HttpResponse
from django.utils import timezone

from timetabling.exchange.icalendar_feed import FeedEntry, write_feed
from timetabling.models import ChangeEntry, Event, Lesson
from timetabling.queries.meetings import Meeting, Standing
from timetabling.views.access import public
from timetabling.views.request import Request
from timetabling.views.timetables import KINDS

_BEHIND, _AHEAD = timedelta(120), timedelta(400)


@public
def feed(request: Request, kind: str, **arguments: int) -> HttpResponse:
    timetable, today = KINDS[kind](request, **arguments), timezone.localdate()
    meetings = timetable.meetings(today - _BEHIND, today + _AHEAD)
    revisions = _revisions(meetings)
    entries = (
        FeedEntry(
            uid=f"{_identity(each)}@{request.institution.uid}",
            revision=revisions.get((bool(each.lesson), each.lesson or each.event), 0),
            start=each.start,
            end=each.end,
            title=f"{each.card.label} {each.card.title}".strip(),
            location=f"{each.room.name}, {each.room.building}"
            if each.room
            else each.standing.remark,
            is_cancelled=each.standing == Standing.CANCELLED,
        )
        for each in meetings
    )
    content = write_feed(timetable.name, entries, request.institution.zone, timezone.now())
    return HttpResponse(content, content_type="text/calendar; charset=utf-8")


def _identity(meeting: Meeting) -> str:
    if meeting.key:
        return f"lesson-{meeting.lesson}-{meeting.key:%Y%m%d}"
    return f"booking-{meeting.reservation}"


def _revisions(meetings: list[Meeting]) -> dict[tuple[bool, int | None], int]:
    """Calendars take an update only if its number is higher, so count the history."""
    lesson, event = Lesson._meta.label_lower, Event._meta.label_lower
    entries = ChangeEntry.objects.filter(
        Q(model=lesson, object_id__in={each.lesson for each in meetings})
        | Q(model=event, object_id__in={each.event for each in meetings})
    )
    counts = entries.order_by().values_list("model", "object_id").annotate(Count("pk"))
    return {(model == lesson, pk): count for model, pk, count in counts}
