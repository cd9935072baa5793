"""What a load did, in words and plain values, so that it can be shown after it is taken back."""

from collections import defaultdict
from dataclasses import asdict
from typing import Any

from django.db.models import Q
from django.utils import formats

from timetabling.exchange.campus.records import Campus
from timetabling.models import ChangeEntry, Classroom, Lesson
from timetabling.operations.loading.campus import Loaded
from timetabling.queries.history import Narrator

_EXAMPLES, _MOST_LISTED = 40, 200


def outcome_of(campus: Campus, loaded: Loaded) -> dict[str, Any]:
    entries = (
        ChangeEntry.objects.filter(change=loaded.change)
        if loaded.change
        else ChangeEntry.objects.none()
    )
    is_new, is_gone = (
        Q(before__isnull=True),
        Q(after__isnull=True) | Q(after__contains={"is_withdrawn": True}),
    )
    kinds = [model._meta.label_lower for model in (Lesson, Classroom)]
    samples = {
        "added": list(entries.filter(is_new, model__in=kinds).order_by("-model", "pk")[:_EXAMPLES]),
        "changed": list(
            entries.exclude(is_new).exclude(pk__in=entries.filter(is_gone))[:_EXAMPLES]
        ),
        "removed": list(entries.filter(is_gone)[:_EXAMPLES]),
    }
    narrator, notes = (
        Narrator(entry for some in samples.values() for entry in some),
        defaultdict(list),
    )
    for notice in (*campus.notices, *loaded.notes):
        is_about_a_column = notice.column and not notice.line
        cause = f"{notice.column}: {notice.cause}" if is_about_a_column else notice.cause
        notes[notice.file, cause].append(notice.line)
    roomless = Lesson.objects.named().filter(pk__in=loaded.need_another_room).order_by("pk")
    term = loaded.term
    return {
        "term": term.name,
        "term_id": term.pk,
        "dates": [formats.date_format(day) for day in (term.first_date, term.last_date)],
        "guessed": campus.guessed,
        "disagreements": loaded.disagreements,
        "disagreement_count": len(loaded.disagreements),
        "clashes": loaded.clashes,
        "counts": [[model._meta.model_name, *counts] for model, *counts in loaded.tally.by_model()],
        "tally": loaded.tally.lines(),
        **{
            kind: [asdict(narrator.account(each)) for each in some]
            for kind, some in samples.items()
        },
        "notes": [
            [file, cause, list(filter(None, lines))] for (file, cause), lines in notes.items()
        ],
        "not_adopted": list(map(str, loaded.not_adopted)),
        "roomless": [[str(each), each.get_absolute_url()] for each in roomless[:_MOST_LISTED]],
        "roomless_count": len(loaded.need_another_room),
    }
