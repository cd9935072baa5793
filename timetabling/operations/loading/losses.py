"""What a load takes away or passes over, and the counts of rows would not show."""

from collections.abc import Iterable
from datetime import date, datetime

from django.utils import formats
from django.utils.translation import gettext as _

from timetabling.dates import monday_of
from timetabling.exchange.campus.records import Campus, LessonRecord
from timetabling.exchange.faults import Remark
from timetabling.models import Lesson, Reservation, Term
from timetabling.operations.loading.merging import Merger
from timetabling.queries.effects import dates_text
from timetabling.queries.meetings import lesson_cards


class MakeUps:
    def __init__(self, term: Term, now: datetime) -> None:
        """Before the term's lessons are merged."""
        self._ahead = Reservation.objects.filter(
            lesson__term=term, meeting=None, start_time__gte=now
        )
        self._rows = self._starts()
        self._cards = lesson_cards({lesson for lesson, _start in self._rows.values() if lesson})

    def _starts(self) -> dict[int, tuple[int | None, datetime]]:
        rows = self._ahead.order_by("start_time").values_list("pk", "lesson", "start_time")
        return {pk: (lesson, start) for pk, lesson, start in rows}

    def notes(self) -> list[Remark]:
        left = self._starts() if self._rows else {}
        sentence = _("%(lesson)s loses its make-up lesson (%(dates)s).")
        names = (
            {"lesson": self._cards[lesson].label, "dates": dates_text([start])}
            for pk, (lesson, start) in self._rows.items()
            if lesson and pk not in left
        )
        return [Remark("", None, "", sentence % each) for each in names]


def holidays_dropped(merger: Merger, term: Term) -> list[Remark]:
    _stored, steps = merger.applied.get((Term, term.pk), {}).get("holidays", (None, ()))
    days = sorted(date.fromisoformat(held[0]) for held, wanted in steps if not wanted)
    sentence = _("These are no longer holidays, so lessons meet on them: %(dates)s.")
    dates = ", ".join(map(formats.date_format, days))
    return [Remark("", None, "", sentence % {"dates": dates})] if days else []


def idle_substitutes(merger: Merger, term: Term) -> list[Remark]:
    is_new = merger.recording.touched(Term).get(term.pk, {}) is None
    changed = merger.applied.get((Term, term.pk), {}).keys() & {"holidays", "substitute_days"}
    if not (is_new or changed):
        return []
    days = term.substitute_days.filter(date__in=term.holidays.values("date")).order_by("date")
    sentence = _("%(date)s is a substitute day and a holiday, so no lesson meets on it.")
    return [
        Remark("", None, "", sentence % {"date": formats.date_format(each.date)}) for each in days
    ]


def weeks_renumbered(merger: Merger, term: Term) -> list[Remark]:
    """A file's own weeks are counted from its own first date. Those set by hand were not."""
    was, _now = merger.applied.get((Term, term.pk), {}).get("first_date", (None, None))
    if not was or monday_of(date.fromisoformat(was)) == monday_of(term.first_date):
        return []
    sentence = _("Week 1 is now another week, so the weeks set by hand for %(lesson)s move too.")
    return [
        Remark("", None, "", sentence % {"lesson": each})
        for each in term.lessons.active().named().exclude(weeks="").order_by("pk")
        if each.weeks != (each.source or {}).get("weeks")
    ]


def rooms_of_guests(pairs: Iterable[tuple[LessonRecord, Lesson]], away: set[int]) -> list[Remark]:
    sentence = _("This class was joined to another by hand, so it does not take %(room)s for now.")
    return [
        Remark(row.source, row.line, "", sentence % {"room": record.current_room})
        for record, lesson in pairs
        if lesson.pk in away and record.current_room
        for row in record.rows[:1]
    ]


def rooms_of_online_lessons(pairs: Iterable[tuple[LessonRecord, Lesson]]) -> list[Remark]:
    """Of the rows that have a new room."""
    sentence = _("This lesson was put online by hand, so it does not take %(room)s.")
    return [
        Remark(row.source, row.line, "", sentence % {"room": record.current_room})
        for record, lesson in pairs
        if lesson.is_online and not record.is_online
        for row in record.rows[:1]
    ]


def rooms_passed_over(campus: Campus, rooms: dict[str, int]) -> list[Remark]:
    """A joint lesson adopts one room, whatever its other rows say."""
    sentence = _("This class is in a joint lesson, so it shares %(room)s and cannot have %(own)s.")
    return [
        Remark(row.source, row.line, "", sentence % {"room": first, "own": own})
        for record in campus.lessons
        for row in record.rows[1:]
        if (own := row.current_room) and own != (first := record.current_room)
        if rooms.get(own, own) != rooms.get(first, first)
    ]
