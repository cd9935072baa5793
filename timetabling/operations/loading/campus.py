from dataclasses import dataclass

from django.core.exceptions import ValidationError
from django.db.models import Model
from django.utils.translation import gettext as _

from accounts.models import User
from timetabling.exchange.campus.records import Campus
from timetabling.models import (
    AllowedRoom,
    Attendance,
    Change,
    ClassGroup,
    Classroom,
    Institution,
    Lesson,
    PreferredRoom,
    Subject,
    Teacher,
    Term,
)
from timetabling.operations.bulk import refresh_statistics
from timetabling.operations.loading.calendar import store_closures, store_term
from timetabling.operations.loading.classes import remove_absent_classes, store_classes
from timetabling.operations.loading.lessons import store_lessons
from timetabling.operations.loading.merging import Merger, Tally
from timetabling.operations.loading.places import store_places
from timetabling.operations.recording import Recording, lock, operation
from timetabling.operations.series import TIME_FIELDS, rebook, rebook_term
from timetabling.permissions import require_central
from timetabling.queries.fit import objections

_LARGE_TABLES: tuple[type[Model], ...] = (
    *(AllowedRoom, Attendance, ClassGroup, Classroom, Lesson, PreferredRoom, Subject),
    *(Lesson.features.through, Classroom.features.through),
)


@dataclass(frozen=True)
class Loaded:
    term: Term
    tally: Tally
    need_another_room: set[int]
    """Published lessons that lost dates, or whose room no longer suits them."""


@operation
def load_campus(actor: User | None, campus: Campus, *, is_demo: bool = False) -> Loaded:
    """Add a campus, or bring a stored one up to date. The same files again change nothing."""
    require_central(actor)
    institution = Institution.current()
    lock(Institution, [institution.pk])  # One load at a time.
    if institution.is_demo and not is_demo:
        raise ValidationError(_("This database holds the demo, which never mixes with real data."))
    recording = Recording(actor, Change.Verb.LOAD)
    merger = Merger(recording)
    ids = store_places(merger, campus)
    term, has_new_dates = store_term(merger, campus, ids)
    teachers = merger.named(Teacher, (name for row in campus.rows for name in row.teachers))
    groups = store_classes(merger, campus, term, ids, teachers)
    edited = store_lessons(merger, campus, term, ids, groups, teachers)
    remove_absent_classes(merger, term, groups)
    refresh_statistics(*_LARGE_TABLES)

    moved = {
        pk for pk, keys in edited.items() if keys & {*TIME_FIELDS, "is_online", "is_withdrawn"}
    }
    troubled = rebook(recording, moved, new_time=True, skip_conflicts=True).lessons
    placed = term.lessons.active().exclude(room=None)
    if has_new_dates:
        troubled |= rebook_term(recording, term.pk).lessons
    troubled |= store_closures(merger, campus, term, ids)
    troubled |= {lesson for lesson, _room in objections(list(placed.values_list("pk", "room")))}
    recording.finish()
    return Loaded(term, merger.tally, troubled)
