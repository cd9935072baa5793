"""Rules that a run kept to, and that were changed while its draft waited."""

from collections.abc import Collection, Mapping, Sequence

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from allocation.models import Sitting
from timetabling.dates import minutes, parse_days
from timetabling.models import Attendance, Change, ChangeEntry, ClassGroup, Lesson, Term
from timetabling.queries.meetings import lesson_cards

_WISHES = ["has_fixed_times", "unavailable", "shift", "least_daily", "most_daily", "least_days"]


def changing_time(sittings: Mapping[int, Sequence[Sitting]]) -> dict[int, Sequence[Sitting]]:
    """Those of the lessons that are to be divided or get another time."""
    return {pk: each for pk, each in sittings.items() if len(each) > 1 or each[0].changes_time}


def with_new_wishes(
    sittings: Mapping[int, Sequence[Sitting]], unseen: QuerySet[Change]
) -> set[int]:
    """The lessons that are to change time, and whose classes now ask something else of it."""
    moving = list(changing_time(sittings))
    entries = ChangeEntry.objects.filter(
        model=ClassGroup._meta.label_lower, change__in=unseen, after__has_any_keys=_WISHES
    )
    rows = Attendance.objects.filter(lesson__in=moving, group__in=entries.values("object_id"))
    return set(rows.values_list("lesson", flat=True))


def left_out_conflicts(rooms: Mapping[int, Collection[int | None]]) -> dict[int, str]:
    """A sentence for each of one term's lessons that is to get a room which the term leaves out."""
    term = Lesson.objects.filter(pk=next(iter(rooms), 0)).values("term")
    links = Term.rooms_left_out.through.objects.filter(term__in=term)
    names = dict(links.values_list("classroom", "classroom__name"))
    found = {pk: names[room] for pk in sorted(rooms) for room in rooms[pk] if room in names}
    cards = lesson_cards(set(found))
    sentence = _("%(lesson)s: %(room)s is now left out of this term, so it stays as it is.")
    return {pk: sentence % {"lesson": cards[pk].label, "room": name} for pk, name in found.items()}


def off_the_bells(term: Term, sittings: Mapping[int, Sequence[Sitting]]) -> dict[int, str]:
    """A sentence for each lesson with a new time at which none of the term's periods begins."""
    bells = {(day, minutes(p.start)) for p in term.periods.all() for day in parse_days(p.days)}
    found = {
        pk: each.when
        for pk in sorted(sittings if bells else ())
        for each in sittings[pk]
        if each.day is not None and each.changes_time and (each.day, each.start) not in bells
    }
    cards = lesson_cards(set(found))
    sentence = _("%(lesson)s: no period begins at %(when)s any more, so it stays as it is.")
    return {pk: sentence % {"lesson": cards[pk].label, "when": when} for pk, when in found.items()}
