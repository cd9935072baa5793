"""A file may list a lesson under each name of a class that has been merged."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace

from django.utils.translation import gettext as _

from timetabling.dates import clock
from timetabling.exchange.campus.records import Campus
from timetabling.exchange.faults import Remark
from timetabling.models import ClassGroup, Term
from timetabling.operations.loading.classes import ClassKey
from timetabling.operations.loading.recognition import classes_in, when_in
from timetabling.queries.snapshots import plain


def without_doubles(
    campus: Campus, term: Term, groups: Mapping[ClassKey, ClassGroup], notes: list[Remark]
) -> Campus:
    """A double that is stored already, as the merge left it, keeps its row."""
    if len({group.pk for group in groups.values()}) == len(groups):
        return campus
    sources = filter(None, term.lessons.values_list("source", flat=True))
    stored = Counter(
        (classes_in(each), when_in(each)) for each in sources if not each.get("is_withdrawn")
    )
    alike = defaultdict(list)
    for record in campus.lessons:
        if record.time:
            classes = frozenset(groups[row.class_key].pk for row in record.rows)
            alike[classes, record.time].append(record)
    dropped = set()
    for (classes, time), records in alike.items():
        when = time.pattern.day, plain(clock(time.start)), plain(clock(time.end))
        first, *others = sorted(records, key=lambda each: not each.current_room)
        for row in (each.rows[0] for each in others if stored[classes, when] < 2):
            if row.class_key != first.rows[0].class_key:
                dropped.add(row.position)
                cause = _("This lesson is also under its class's other name, and counts once.")
                notes.append(Remark(row.source, row.line, "", cause))
    kept = [each for each in campus.lessons if each.rows[0].position not in dropped]
    return replace(campus, lessons=kept)
