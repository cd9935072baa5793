"""Subjects, cohorts, teachers and classes."""

from collections import defaultdict
from dataclasses import asdict
from functools import lru_cache

from timetabling.exchange.campus.records import Campus, MeetingRecord, Wishes, wishes_of
from timetabling.models import ClassGroup, Cohort, Programme, Subject, Teacher, Term
from timetabling.operations import editing
from timetabling.operations.loading.merging import Merger
from timetabling.operations.loading.places import Ids
from timetabling.queries.snapshots import State

ClassKey = tuple[str, str]
_COLUMN_OF = {
    **{"teachers": "teacher", "cohorts": "programme", "pinned_room": "room", "is_online": "online"},
    **{"has_fixed_times": "fixed", "is_elective": "elective"},
    **{"loans": "lent_rooms", "department": "", "day": "", "start": "", "end": ""},
}


def only_stated(said: State, campus: Campus) -> State:
    return {
        key: value
        for key, value in said.items()
        if _COLUMN_OF.get(key, key) not in campus.silent_on
    }


@lru_cache(maxsize=1024)
def _as_state(wishes: Wishes) -> State:
    return asdict(wishes)


def store_availability(merger: Merger, campus: Campus) -> None:
    ids = merger.named(Teacher, campus.unavailable)
    for teacher in Teacher.objects.filter(pk__in=[ids[name] for name in campus.unavailable]):
        if teacher.unavailable != campus.unavailable[teacher.name]:
            teacher.unavailable = campus.unavailable[teacher.name]
            merger.tally.changed[Teacher] += (
                merger.recording.touched(Teacher).get(teacher.pk, 0) is not None
            )
            editing.save_row(merger.recording, teacher)


def store_classes(
    merger: Merger, campus: Campus, term: Term, ids: Ids, teachers: dict[str, int]
) -> dict[ClassKey, ClassGroup]:
    subjects = _store_subjects(merger, campus)
    cohorts = _store_cohorts(merger, campus)
    rows_of: dict[ClassKey, list[MeetingRecord]] = defaultdict(list)
    for row in campus.rows:
        rows_of[row.class_key].append(row)
    stored = {(group.subject_id, group.name): group for group in term.classes.all()}
    groups, pairs = {}, []
    for (code, name), rows in rows_of.items():
        groups[code, name] = stored.get((subjects[code], name)) or ClassGroup(
            term=term, subject_id=subjects[code], name=name
        )
        sizes = [row.students for row in rows if row.students is not None]
        said = {
            "department": ids.departments[rows[0].department],
            "students": max(sizes, default=None),
            "same_room": any(row.same_room for row in rows),
            **_as_state(wishes_of(rows)),
            "teachers": sorted({teachers[each] for row in rows for each in row.teachers}),
            "cohorts": sorted({cohorts[each] for row in rows for each in row.cohorts}),
        }
        pairs.append((groups[code, name], only_stated(said, campus)))
    merger.merge(ClassGroup, pairs)
    return groups


def remove_absent_classes(
    merger: Merger, term: Term, groups: dict[ClassKey, ClassGroup], departments: set[int] | None
) -> None:
    """Those made by hand stay, and so do those with lessons on record."""
    present = {group.pk for group in groups.values()}
    idle = term.classes.filter(source__isnull=False, attendance=None).select_related("subject")
    absent = [
        group
        for group in idle
        if group.pk not in present and (departments is None or group.department_id in departments)
    ]
    merger.recording.deleting(absent)
    ClassGroup.objects.filter(pk__in=[group.pk for group in absent]).delete()
    merger.tally.removed[ClassGroup] += len(absent)


def _store_subjects(merger: Merger, campus: Campus) -> dict[str, int]:
    titles: dict[str, str] = {}
    for row in campus.rows:
        titles[row.subject] = titles.get(row.subject) or row.title
    stored = Subject.objects.in_bulk(field_name="code")
    pairs = [
        (stored.get(code) or Subject(code=code, title=""), {"title": title} if title else {})
        for code, title in titles.items()
    ]
    merger.merge(Subject, pairs)
    return {subject.code: subject.pk for subject, _said in pairs}


def _store_cohorts(merger: Merger, campus: Campus) -> dict[tuple[str, int | None], int]:
    wanted = dict.fromkeys(cohort for row in campus.rows for cohort in row.cohorts)
    programmes = merger.named(Programme, (programme for programme, _year in wanted))
    stored = {(each.programme_id, each.year): each for each in Cohort.objects.all()}
    cohorts = {
        (name, year): stored.get((programmes[name], year))
        or Cohort(programme_id=programmes[name], year=year)
        for name, year in wanted
    }
    merger.add(Cohort, [cohort for cohort in cohorts.values() if not cohort.pk])
    return {key: cohort.pk for key, cohort in cohorts.items()}
