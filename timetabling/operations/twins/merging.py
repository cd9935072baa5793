from typing import TypeVar

from django.core.exceptions import ValidationError
from django.db.models import Model
from django.utils.translation import gettext as _

from timetabling.dates import format_spans, parse_spans
from timetabling.models import (
    Change,
    ClassGroup,
    Classroom,
    Institution,
    KnownName,
    Lesson,
    Reservation,
    Teacher,
    Term,
)
from timetabling.operations.loading.merged_rows import keep_lists_by_name
from timetabling.operations.recording import Recording, lock, operation
from timetabling.operations.series import rebook
from timetabling.operations.twins.bookings import make_way, take_bookings
from timetabling.operations.twins.doubles import withdraw_doubles
from timetabling.operations.twins.pooling import pool_classes
from timetabling.operations.twins.references import repoint
from timetabling.permissions import Actor, require_central
from timetabling.queries.names import known_names

Row = TypeVar("Row", Classroom, Teacher, ClassGroup)
_ONLY_ONE_OF = {"sector", "department"}


@operation
def merge_twins(actor: Actor, kept: Row, twin: Row, *, drops_past: bool = False) -> Recording:
    """Whatever was the twin's becomes the kept one's, and files may call it by either name.

    With `drops_past`, a room's past bookings that overlap the kept one's go into the history.
    """
    require_central(actor)
    model, recording = type(kept), Recording(actor, Change.Verb.DELETE)
    lock(Institution, [Institution.current().pk])  # Not during a load.
    if isinstance(twin, Classroom):  # Lessons are always locked before rooms.
        lock(Lesson, twin.reservations.exclude(lesson=None).values_list("lesson", flat=True))
    recording.watch(model, [kept.pk, twin.pk])
    rows = model.objects.in_bulk([kept.pk, twin.pk])
    if len(rows) < 2:
        raise ValidationError(_("Choose two that are different and still exist."))
    kept, twin = rows[kept.pk], rows[twin.pk]
    _check(kept, twin)
    recording.deleting([twin])
    displaced = set[int]()
    if isinstance(kept, Classroom) and isinstance(twin, Classroom):
        displaced = make_way(recording, kept, twin, drops_past)
        _keep_in_use(kept, twin)
    if isinstance(kept, ClassGroup) and isinstance(twin, ClassGroup):
        withdraw_doubles(recording, kept, twin)
        pool_classes(recording, kept, twin)
    # Bookings go last, because the room rules look at its features, sharing and loans.
    repoint(kept, twin, but=Reservation)
    if isinstance(kept, Classroom) and isinstance(twin, Classroom):
        take_bookings(kept, twin)
    if model is not ClassGroup:  # `pool_classes` has seen to those.
        keep_lists_by_name(kept, twin, [twin.name, *_former_names(twin)])
    _pass_names_on(recording, kept, twin)
    _fill_blanks(kept, twin)
    twin.delete()
    kept.save()
    rebook(recording, displaced, skip_conflicts=True)
    return recording.finish()


def _check(kept: Row, twin: Row) -> None:
    if isinstance(kept, ClassGroup) and isinstance(twin, ClassGroup):
        if kept.term_id != twin.term_id:
            raise ValidationError(_("These classes are of different terms."))
        if shared := kept.lessons.filter(classes=twin).first():
            sentence = _("They share a lesson, which must be split first: %(lesson)s.")
            raise ValidationError(sentence % {"lesson": shared})
    if isinstance(kept, Teacher) and isinstance(twin, Teacher) and kept.user_id and twin.user_id:
        raise ValidationError(_("Each has a user of their own. Take one away first."))


def _keep_in_use(kept: Classroom, twin: Classroom) -> None:
    """A load leaves out the room that its files no longer name, which is often one of twins."""
    links = Term.rooms_left_out.through.objects
    both = set(links.filter(classroom=kept).values_list("term", flat=True))
    both &= set(links.filter(classroom=twin).values_list("term", flat=True))
    freed = links.filter(classroom__in=[kept, twin]).exclude(term__in=both)
    for term in Term.objects.filter(pk__in=freed.values("term"), source__has_key="rooms_left_out"):
        assert term.source
        said = [pk for pk in term.source["rooms_left_out"] if pk not in (kept.pk, twin.pk)]
        Term.objects.filter(pk=term.pk).update(source=term.source | {"rooms_left_out": said})
    freed.delete()


def _former_names(row: Model) -> list[str]:
    return [each.name for each in known_names(type(row)).filter(object_id=row.pk)]


def _pass_names_on(recording: Recording, kept: Row, twin: Row) -> None:
    names = known_names(type(kept))
    names.filter(object_id=twin.pk).update(object_id=kept.pk, is_merged=True)
    within = twin.subject_id if isinstance(twin, ClassGroup) else getattr(twin, "staff_number", "")
    names.filter(object_id=kept.pk, within=within, name=twin.name).delete()
    entry = KnownName.objects.create(
        model=kept._meta.label_lower,
        object_id=kept.pk,
        within=within,
        name=twin.name,
        is_merged=True,
    )
    recording.created(KnownName, [entry.pk])


def _fill_blanks(kept: Row, twin: Row) -> None:
    if not isinstance(kept, Classroom) and not isinstance(twin, Classroom):
        kept.unavailable = format_spans(parse_spans(f"{kept.unavailable}|{twin.unavailable}"))
    for field in kept._meta.concrete_fields:
        if getattr(kept, field.attname) in (None, "") and field.name not in _ONLY_ONE_OF:
            setattr(kept, field.attname, getattr(twin, field.attname))
