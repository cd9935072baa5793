"""Bringing a term's lessons up to what the files say. Nothing is booked here."""

from collections.abc import Mapping

from django.db.models import Exists, OuterRef
from django.utils.translation import gettext as _

from timetabling.exchange.campus.records import Campus, LessonRecord
from timetabling.exchange.faults import Remark
from timetabling.models import AllowedRoom, Attendance, ClassGroup, Lesson, Reservation, Term
from timetabling.operations.bulk import update_rows
from timetabling.operations.guest_needs import pass_on_needs
from timetabling.operations.loading.classes import ClassKey, drop_idle_blanks, only_stated
from timetabling.operations.loading.disagreements import Disagreement
from timetabling.operations.loading.early_returns import return_early
from timetabling.operations.loading.handover import Handover
from timetabling.operations.loading.lesson_states import lesson_state
from timetabling.operations.loading.lists import PARTS
from timetabling.operations.loading.merging import Merger, save_sources
from timetabling.operations.loading.ownership import hand_lessons_over
from timetabling.operations.loading.parting import Parting
from timetabling.operations.loading.places import Ids
from timetabling.operations.loading.recognition import recognise
from timetabling.operations.loading.regrouping import date_the_company, part_first, see_the_week_out
from timetabling.operations.loading.split_rows import divide_rows
from timetabling.operations.loading.stored_lessons import StoredLessons
from timetabling.operations.loading.timed_rows import say_what_timed_rows_miss
from timetabling.operations.loading.waiting import keys_of
from timetabling.operations.series import rebook
from timetabling.queries.snapshots import State


def store_lessons(
    merger: Merger,
    campus: Campus,
    term: Term,
    ids: Ids,
    groups: dict[ClassKey, ClassGroup],
    teachers: dict[str, int],
    *,
    adopt: bool,
    has_base: bool = False,
) -> tuple[list[Lesson], dict[int, set[str]]]:
    """Returns the lesson of each record, and what changed in those that were there before.

    Among the changes is `current_room`, for a lesson that is to take the file's room. A full
    export `has_base` if the lessons' sources are, for now, what it said when it was written.
    """
    states = [
        only_stated(lesson_state(each, ids, groups, teachers), campus) for each in campus.lessons
    ]
    if adopt and "current_room" not in campus.silent_on:
        for said, record in zip(states, campus.lessons, strict=True):
            said["current_room"] = ids.rooms.get(record.current_room, record.current_room)

    def recognised() -> tuple[StoredLessons, dict[int, State], dict[int, int]]:
        stored = StoredLessons(merger, term, campus.scope(ids.departments), groups)
        stand_ins = stored.joins.stand_ins(states)
        return stored, stand_ins, recognise(states, stored.candidates(stand_ins))

    stored, stand_ins, matches = recognised()
    if stored.others and divide_rows(merger, term, stored.others, states):
        stored, stand_ins, matches = recognised()
    if part_first(stored, states, matches):
        stored, stand_ins, matches = recognised()
    said_of = {pk: states[index] for index, pk in matches.items()}
    for pk in stand_ins.keys() & said_of.keys():
        stored.lessons[pk].source = stand_ins[pk]
    lessons = [
        stored.lessons[matches[index]] if index in matches else Lesson(term_id=term.pk, weeks="")
        for index in range(len(states))
    ]
    for lesson, said, record in zip(lessons, states, campus.lessons, strict=True):
        _leave_unsaid(lesson, said, campus)
        if "online" in campus.silent_on and (lesson.source or {}).get("is_online"):
            _bring_into_its_room(merger, lesson, said, record)
    stored.speak_for_other_weeks(said_of, campus.silent_on)
    stored.speak_for_others(said_of)
    parts = stored.joins.keep_splits(said_of)
    own_sources = {pk: stored.lessons[pk].source for pk in parts}
    for pk, (last, said) in parts.items():
        stored.lessons[pk].source, said_of[pk] = last, said
    absent = stored.absent_from(said_of)
    if campus.is_export:  # It leaves out what is withdrawn, which is no word on that.
        absent = {pk for pk in absent if stored.is_live(pk)}
    sums_up = campus.is_export and not has_base
    set_apart = stored.joins.overtaken_splits(said_of, sums_up=sums_up)
    unplanned = stored.absorb_old_news(said_of, sums_up=sums_up)
    parting = Parting(stored.joins, said_of, absent)
    parting.before_merging()
    new = [(lesson, said) for lesson, said in zip(lessons, states, strict=True) if not lesson.pk]
    stored.say_what_comes_back(absent, [said for _lesson, said in new])
    if not has_base:  # An export's editor has seen the others.
        stored.note_what_stays_beside(said_of, [said for _lesson, said in new])
    pairs = [(stored.lessons[pk], said) for pk, said in sorted(said_of.items())]
    handover = Handover(merger, stored, said_of, absent)
    roomless = [
        lesson for lesson, said in pairs if lesson.room_id and _newly_roomless(lesson, said)
    ]
    merger.disagreements += [
        Disagreement(Lesson, lesson.pk, {"room": lesson.room_id}, {"room": None})
        for lesson in roomless
        if lesson.pk in stored.housed_by_hand
    ]
    merger.recording.watch(Lesson, [lesson.pk for lesson in roomless])
    Lesson.objects.filter(pk__in=[lesson.pk for lesson in roomless]).update(room=None)
    edited = merger.merge(Lesson, pairs + new, PARTS[Lesson])
    hand_lessons_over(merger, groups.values(), [lesson for lesson, _said in new])
    merger.tally.count_edits(Lesson, merger.restated)
    for pk, facets in merger.restated.items():
        edited.setdefault(pk, set()).update(keys_of(facets))
    regrouped = [pk for pk, keys in edited.items() if "attendance" in keys]
    _drop_lists_of_those_who_left(regrouped)
    handover.mentioned |= date_the_company(stored, regrouped, absent)
    for pk, source in own_sources.items():  # A part is not the file's own.
        stored.lessons[pk].source = source
    save_sources(Lesson, [stored.lessons[pk] for pk in own_sources])
    say_what_timed_rows_miss(stored, edited)
    parting.after_merging()
    pass_on_needs(merger.recording, edited)
    gainers = handover.carry([lesson for lesson, _said in new])
    stored.say_what_stays_withdrawn(edited.keys() - handover.mentioned)
    stored.say_what_is_not_replaced(said_of.keys() - edited.keys(), absent)
    for pk in gainers:
        edited.setdefault(pk, set()).add("weeks")
    if absent or regrouped or set_apart:
        merger.early_returns += return_early(merger.recording, absent, regrouped, set_apart)
        stored.joins.say_split_early(merger.early_returns, absent)
    stored.say_whose_are_dropped(absent)
    ending = see_the_week_out(stored, absent) if absent and regrouped else set()
    edited |= {pk: {"last_date"} for pk in ending}
    _remove(merger, [stored.lessons[pk] for pk in sorted(absent - ending)])
    stored.say_what_outlives_its_class(absent, {each.pk for each in groups.values()})
    merger.tally.count_edits(Lesson, parting.parted - absent)
    for pk in parting.resumed - absent:
        edited.setdefault(pk, set()).add("is_withdrawn")
        if pk in stored.lessons:
            stored.lessons[pk].is_withdrawn = False
    if not has_base:  # Then only some of its rows are here.
        _keep_order(campus, term, groups, lessons, stored.lessons)
    return lessons, edited | {pk: {"current_room", *edited.get(pk, ())} for pk in unplanned}


def _drop_lists_of_those_who_left(lessons: list[int]) -> None:
    attends = Attendance.objects.filter(lesson=OuterRef("lesson"), group=OuterRef("group"))
    AllowedRoom.objects.filter(~Exists(attends), lesson__in=lessons, group__isnull=False).delete()


def _leave_unsaid(lesson: Lesson, said: State, campus: Campus) -> None:
    """What was filled in from the database is not the file's word."""
    if "students" in campus.silent_on:
        sizes = dict((lesson.source or {}).get("attendance", ()))
        said["attendance"] = [[group, sizes.get(group)] for group, _size in said["attendance"]]
    if "department" in campus.silent_on and lesson.pk:
        del said["department"]
    drop_idle_blanks(said, lesson.source, campus)


def _bring_into_its_room(merger: Merger, lesson: Lesson, said: State, record: LessonRecord) -> None:
    """The last file had it online. This one can say otherwise only by naming a room."""
    if record.current_room:
        said["is_online"] = False
    elif record.time and lesson.is_online:
        cause = _("It stays online, because this row has no room and no column says otherwise.")
        merger.identity.notes.append(Remark(record.rows[0].source, record.rows[0].line, "", cause))


def _newly_roomless(lesson: Lesson, said: State) -> bool:
    last = lesson.source or {}
    goes_online = said.get("is_online") and not last.get("is_online")
    return goes_online or (said["day"] is None and last.get("day") is not None)


def _remove(merger: Merger, absent: list[Lesson]) -> None:
    """A lesson that has already met is withdrawn, so that its past stays."""
    recording = merger.recording
    ids = {lesson.pk for lesson in absent}
    recording.watch(Lesson, ids)
    for lesson in absent:
        lesson.is_withdrawn = True
        lesson.source = lesson.source and lesson.source | {"is_withdrawn": True}
    Lesson.objects.bulk_update(absent, ["is_withdrawn", "source"], batch_size=500)
    rebook(recording, ids)
    with_a_past = Reservation.objects.filter(lesson__in=ids).values_list("lesson", flat=True)
    doomed = Lesson.objects.filter(pk__in=ids - set(with_a_past) - merger.filed_elsewhere)
    recording.deleting(doomed.named())
    doomed.delete()
    merger.tally.removed[Lesson] += len(absent)


def _keep_order(
    campus: Campus,
    term: Term,
    groups: Mapping[ClassKey, ClassGroup],
    lessons: list[Lesson],
    ours: Mapping[int, Lesson],
) -> None:
    stored = Attendance.objects.filter(lesson__term=term).order_by()
    rows = list(stored.values_list("pk", "lesson", "group", "position"))
    offset = 1 + max(
        (at for _pk, lesson, _group, at in rows if lesson not in ours and at is not None),
        default=-1,
    )
    positions = {
        (lesson.pk, groups[row.class_key].pk): offset + row.position
        for lesson, record in zip(lessons, campus.lessons, strict=True)
        for row in record.rows
    }
    # A file with only some of a joint lesson's classes does not say which comes first.
    shared = {row[1] for row in rows if campus.is_partial and row[1:3] not in positions}
    moved = [
        (pk, positions[lesson, group])
        for pk, lesson, group, position in rows
        if positions.get((lesson, group), position) != position
        if position is None or lesson not in shared
    ]
    update_rows(Attendance, ["position"], moved)
