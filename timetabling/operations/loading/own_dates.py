"""A file changes a series. Dates that were given their own room or time keep that."""

from collections.abc import Callable, Mapping

from django.utils.translation import gettext as _

from timetabling.exchange.faults import Remark
from timetabling.models import Lesson
from timetabling.operations.loading.merging import Merger
from timetabling.plans import Occurrence
from timetabling.queries.effects import dates_text
from timetabling.queries.meetings import lesson_cards
from timetabling.queries.overviews import irregular_overviews

_IGNORES: dict[str, Callable[[Occurrence], object]] = {
    "current_room": lambda each: each.room and each.departure.room,
    "day": lambda each: each.departure.date,
    "start": lambda each: each.departure.hours,
    "end": lambda each: each.departure.hours,
}


def note_dates_not_reached(merger: Merger, edited: Mapping[int, set[str]]) -> None:
    """Once all is booked. `edited` has what the file changed in each lesson."""
    concerned = [pk for pk, keys in edited.items() if keys & _IGNORES.keys()]
    found = irregular_overviews(Lesson.objects.filter(pk__in=concerned)) if concerned else {}
    sentence = _("%(lesson)s keeps its own room or time on some dates (%(dates)s).")
    cards = lesson_cards(found)
    for pk, overview in found.items():
        tests = [test for key, test in _IGNORES.items() if key in edited[pk]]
        if apart := [each for each in overview.remaining if any(test(each) for test in tests)]:
            dates = dates_text([each.start(overview.zone) for each in apart])
            cause = sentence % {"lesson": cards[pk].label, "dates": dates}
            merger.identity.notes.append(Remark("", None, "", cause))
    held = {(pk, each.room) for pk, overview in found.items() for each in overview.remaining}
    merger.disagreements = [
        each
        for each in merger.disagreements
        if not (each.model is Lesson and (each.pk, each.by_hand.get("room", 0)) in held)
    ]
