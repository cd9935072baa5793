from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial

from django.core.exceptions import ValidationError
from django.db.models import Model
from django.utils.translation import gettext as _

from accounts.models import User
from timetabling.exchange.as_saved.questions import Answers
from timetabling.exchange.campus.fingerprints import mark_of
from timetabling.exchange.campus.records import Campus
from timetabling.exchange.faults import Remark
from timetabling.models import (
    AllowedRoom,
    Attendance,
    Change,
    ClassGroup,
    Classroom,
    Export,
    Institution,
    Lesson,
    PreferredRoom,
    Subject,
    Term,
)
from timetabling.operations.bulk import refresh_statistics
from timetabling.operations.loading.adoption import (
    follow_with_pins,
    leave_rooms_unsaid,
    place_together,
)
from timetabling.operations.loading.calendar import store_term, stored_term
from timetabling.operations.loading.classes import (
    remove_absent_classes,
    store_availability,
    store_classes,
)
from timetabling.operations.loading.closures import lift_dropped_closures, store_closures
from timetabling.operations.loading.disagreements import disagreement_sentences
from timetabling.operations.loading.doubles import without_doubles
from timetabling.operations.loading.early_returns import book_early_returns
from timetabling.operations.loading.export_edits import ExportEdits
from timetabling.operations.loading.exported_values import follow_edits, forget_unlisted_lessons
from timetabling.operations.loading.exports import count_as_by_hand, keep_last_said, last_said
from timetabling.operations.loading.identity import Identity
from timetabling.operations.loading.lessons import store_lessons
from timetabling.operations.loading.losses import (
    MakeUps,
    holidays_dropped,
    idle_substitutes,
    rooms_of_guests,
    rooms_of_online_lessons,
    rooms_passed_over,
    weeks_renumbered,
)
from timetabling.operations.loading.merging import Merger, Tally
from timetabling.operations.loading.own_dates import note_dates_not_reached
from timetabling.operations.loading.places import Ids, store_places
from timetabling.operations.loading.reach import managed_teachers, may_name, require_within_reach
from timetabling.operations.loading.restoring import restore_bookings, restore_changed_dates
from timetabling.operations.loading.revivals import revivals
from timetabling.operations.loading.shared_rows import Speaker
from timetabling.operations.loading.sizing import Sizing
from timetabling.operations.loading.staffing import Staffing
from timetabling.operations.loading.teachers import store_teachers
from timetabling.operations.recording import Recording, lock, operation
from timetabling.operations.resuming import follow_weeks
from timetabling.operations.series import TIME_FIELDS, rebook_term
from timetabling.permissions import is_central, require_secretary
from timetabling.queries.fit import objections
from timetabling.queries.misfits import booked_misfits, in_rooms_left_out
from timetabling.queries.plans import irregular
from timetabling.queries.teacher_clashes import teacher_clashes

_LARGE_TABLES: tuple[type[Model], ...] = (
    *(AllowedRoom, Attendance, ClassGroup, Classroom, Lesson, PreferredRoom, Subject),
    *(Lesson.features.through, Classroom.features.through),
)


@dataclass
class Loaded:
    term: Term
    tally: Tally
    need_another_room: set[int] = field(default_factory=set)
    """Published lessons that lost dates, or whose room no longer suits them."""
    not_adopted: list[Remark] = field(default_factory=list)
    change: Change | None = None
    disagreements: list[str] = field(default_factory=list)
    """Where the files have changed something that had also been changed by hand."""
    clashes: list[str] = field(default_factory=list)
    """Of teachers who have two lessons at once."""
    notes: list[Remark] = field(default_factory=list)
    lesson_of_row: dict[int, int] = field(default_factory=dict)


@operation
def load_campus(
    actor: User | None,
    campus: Campus,
    *,
    adopt: bool = False,
    is_demo: bool = False,
    on_progress: Callable[[float], None] = lambda share: None,
    answers: Answers | None = None,
) -> Loaded:
    """Add a campus, or bring a stored one up to date. The same files again change nothing.

    With `adopt`, and always for a full export, the files' current rooms become the timetable.
    Raises NeedsAnswers if it is in doubt who or what a name means.
    """
    require_secretary(actor)
    institution = Institution.current()
    lock(Institution, [institution.pk])  # One load at a time.
    if institution.is_demo and not is_demo:
        raise ValidationError(_("This database holds the demo, which never mixes with real data."))
    recording = Recording(actor, Change.Verb.LOAD)
    managed = managed_teachers(actor)
    identity = Identity(answers or {}, campus.uses_stored_names)
    identity.may_name = partial(may_name, recording, managed)
    merger = Merger(recording, identity=identity, unfilled=campus.unfilled)
    known_term, edits = _exported_term(merger, campus) if campus.is_export else (None, None)
    if edits and mark_of(campus) == campus.export_mark:
        note = _("This export has not been edited, so it changes nothing.")
        return Loaded(edits.export.term, merger.tally, notes=[Remark("", None, "", note)])
    is_restoring = campus.is_export and not known_term
    sources = last_said(known_term) if campus.is_export else {}
    if edits:
        campus = edits.narrowed()
        edits.stand_in(sources)
        merger.filed_elsewhere = {pk for pk, said in sources[Lesson].items() if said}
        forget_unlisted_lessons(recording, edits.recomposed(), set(edits.exported))
    if is_restoring:
        recording.now = datetime.min.replace(tzinfo=UTC)  # Its past comes back too.
    merger.speaker = Speaker((stored_term(merger, campus) or Term()).pk)
    campus, teachers = store_teachers(merger, campus)
    ids = store_places(merger, campus)
    term, has_new_dates = store_term(merger, campus, ids)
    loaded = Loaded(term, merger.tally)
    on_progress(0.1)
    if "closures" not in campus.silent_on:
        lift_dropped_closures(merger, campus, term, ids)
    if has_new_dates:
        loaded.need_another_room |= rebook_term(recording, term.pk).lessons
    edited, make_ups = {}, MakeUps(term, recording.now)
    if "lessons" not in campus.silent_on:
        edited = _load_lessons(
            merger,
            campus,
            ids,
            teachers,
            loaded,
            adopt or campus.is_export,
            is_restoring,
            on_progress,
        )
    store_availability(merger, campus)
    if "closures" not in campus.silent_on:
        loaded.need_another_room |= store_closures(merger, campus, term, ids)
    if edits:
        said = Lesson.objects.filter(pk__in=loaded.lesson_of_row.values()).filter(
            source__isnull=False
        )
        loaded.notes += follow_edits(
            recording, edits.exported, {each.pk: each.source or {} for each in said.only("source")}
        )
        edits.note_as_loaded(loaded.lesson_of_row)
    note_dates_not_reached(merger, edited)
    loaded.notes += [*holidays_dropped(merger, term), *idle_substitutes(merger, term)]
    loaded.notes += [*weeks_renumbered(merger, term), *make_ups.notes()]
    if edits:
        count_as_by_hand(term, sources)
    else:
        keep_last_said(merger, sources)
    on_progress(0.9)
    loaded.need_another_room |= _misfits(term) | set(in_rooms_left_out([term.pk]))
    if not is_central(actor):
        require_within_reach(recording, managed)
    filed = sources if edits else {}
    loaded.disagreements = disagreement_sentences(merger.disagreements, filed) + merger.overruled
    loaded.disagreements += revivals(merger, term)
    loaded.clashes = teacher_clashes(term, campus.scope(ids.departments))
    loaded.notes += list(dict.fromkeys(identity.notes))
    loaded.change = recording.finish().change
    loaded.tally.discount_idle_edits(loaded.change)
    return loaded


def _exported_term(merger: Merger, campus: Campus) -> tuple[Term | None, ExportEdits | None]:
    """The stored term of a full export, and its edits if it is known what was exported."""
    identity = merger.identity
    export = Export.objects.filter(mark=campus.export_mark).first()
    edits = ExportEdits(export, campus) if export and not campus.is_partial else None
    identity.exported = edits.names if edits else {}
    term = stored_term(merger, campus)
    if edits and edits.export.term == term:
        identity.notes += edits.notes()
        if edits.has_new_bookings:
            cause = _("The term is stored already, so this file is not read.")
            identity.notes.append(Remark("bookings.csv", None, "", cause))
        return term, edits
    identity.exported = {}
    if term:
        cause = _(
            "It is not known what this export said when it was written, so it is compared with "
            "the last file. To be sure of your edits, make them in a new export."
        )
        if not is_central(merger.recording.actor):
            cause = _("An export that a secretary loads is compared with the last file.")
        identity.notes.append(Remark("", None, "", cause))
    return term, None


def _load_lessons(
    merger: Merger,
    campus: Campus,
    ids: Ids,
    teachers: dict[str, int],
    loaded: Loaded,
    adopt: bool,
    is_restoring: bool,
    on_progress: Callable[[float], None],
) -> dict[int, set[str]]:
    """Returns what changed in the lessons that were there before."""
    recording, term = merger.recording, loaded.term
    staffing = Staffing(term) if "teacher" not in campus.silent_on else None
    sizing = Sizing(term) if "students" not in campus.silent_on else None
    groups = store_classes(merger, campus, term, ids, teachers)
    on_progress(0.25)
    last_rooms = dict(term.lessons.values_list("pk", "source__current_room")) if adopt else {}
    campus = without_doubles(campus, term, groups, loaded.notes)
    housed = set(
        Attendance.objects.filter(lesson__term=term, lesson__room__isnull=False).values_list(
            "group", flat=True
        )
    )
    has_base = bool(merger.identity.exported)
    lessons, edited = store_lessons(
        merger, campus, term, ids, groups, teachers, adopt=adopt, has_base=has_base
    )
    if staffing:
        staffing.merge(merger)
    if sizing:
        sizing.merge(merger)
    remove_absent_classes(merger, term, groups, campus.scope(ids.departments))
    refresh_statistics(*_LARGE_TABLES)
    on_progress(0.55)
    pairs = list(zip(campus.lessons, lessons, strict=True))
    made = {pk for pk, before in recording.touched(Lesson).items() if before is None}
    with_new_rooms = [
        (record, lesson)
        for record, lesson in pairs
        if adopt and record.current_room and lesson.day is not None and not lesson.is_withdrawn
        if lesson.pk in made or "current_room" in edited.get(lesson.pk, ())
    ]
    adopted = [pair for pair in with_new_rooms if not pair[1].is_online]
    loaded.notes += rooms_of_online_lessons(
        (record, lesson)
        for record, lesson in with_new_rooms
        if ids.rooms.get(record.current_room) != last_rooms.get(lesson.pk)
    )
    moved = {
        pk for pk, keys in edited.items() if keys & {*TIME_FIELDS, "is_online", "is_withdrawn"}
    }
    lesson_of_row = {row.position: lesson.pk for record, lesson in pairs for row in record.rows}
    loaded.lesson_of_row = lesson_of_row
    if is_restoring:
        restored = restore_changed_dates(recording, campus, lesson_of_row, ids.rooms)
        adopted = [pair for pair in adopted if pair[1].pk not in restored]
    loaded.not_adopted, displaced, kept = place_together(
        recording, adopted, ids.rooms, moved, merger.restated
    )
    loaded.notes += [*kept.values(), *(rooms_passed_over(campus, ids.rooms) if adopt else ())]
    follow_with_pins(merger, adopted, ids.rooms)
    roomless = term.lessons.filter(pk__in=[each.pk for _record, each in adopted], room=None)
    refused = {*kept, *(roomless.values_list("pk", flat=True) if has_base else ())}
    # A guest's lesson takes the file's room when its class is back.
    news = [pk for pk, keys in edited.items() if "current_room" in keys]
    resting = term.lessons.filter(pk__in=news, is_withdrawn=True, absences__isnull=False)
    away = set(resting.filter(absences__until=None).values_list("pk", flat=True))
    loaded.notes += rooms_of_guests(pairs, away)
    leave_rooms_unsaid(merger, refused | away, last_rooms)
    loaded.need_another_room |= displaced | book_early_returns(recording, merger.early_returns)
    follow_weeks(recording, moved)
    loaded.need_another_room |= _without_a_room(
        made - {each.pk for _record, each in adopted}, housed
    )
    if is_restoring:
        loaded.not_adopted += restore_bookings(merger, campus, lesson_of_row, ids.rooms)
    return edited


def _without_a_room(new: set[int], housed: set[int]) -> set[int]:
    """New lessons of classes that had rooms, as when a file splits a row or a joint lesson."""
    if not (new and housed):
        return set()
    lessons = Lesson.objects.wanting_a_room().filter(pk__among=new, room=None, day__isnull=False)
    return set(lessons.filter(attendance__group__among=housed).values_list("pk", flat=True))


def _misfits(term: Term) -> set[int]:
    lessons = term.lessons.active()
    odd = irregular(lessons)
    placed = [
        pair for pair in lessons.exclude(room=None).values_list("pk", "room") if pair[0] not in odd
    ]
    return {*(lesson for lesson, _room in objections(placed)), *booked_misfits(odd)}
