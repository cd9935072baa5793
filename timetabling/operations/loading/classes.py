"""Subjects, cohorts, teachers and classes."""

from collections import defaultdict
from dataclasses import asdict
from functools import lru_cache

from django.utils.translation import gettext as _

from timetabling.exchange.campus.records import Campus, MeetingRecord, Wishes, wishes_of
from timetabling.exchange.faults import Remark
from timetabling.models import ClassGroup, Cohort, Programme, Teacher, Term, Visit
from timetabling.operations.loading.merging import COLUMN_OF, Merger
from timetabling.operations.loading.places import Ids
from timetabling.operations.loading.titles import Titles
from timetabling.queries.names import Directory, Name
from timetabling.queries.snapshots import State

ClassKey = tuple[str, str]
_MOST_NAMED = 30


def only_stated(said: State, campus: Campus) -> State:
    if not campus.silent_on:
        return said
    return {
        key: value for key, value in said.items() if COLUMN_OF.get(key, key) not in campus.silent_on
    }


def drop_idle_blanks(said: State, last: State | None, campus: Campus) -> None:
    """A sheet's empty column takes back what a file has said, and nothing else."""
    for key in said.keys() - last.keys() if last and campus.is_partial else ():
        if COLUMN_OF.get(key, key) in campus.unfilled and not said[key]:
            del said[key]


@lru_cache(maxsize=1024)
def _as_state(wishes: Wishes) -> State:
    return asdict(wishes)


def class_state(
    rows: list[MeetingRecord],
    ids: Ids,
    teachers: dict[str, int],
    cohorts: dict[tuple[str, int | None], int],
) -> State:
    sizes = [row.students for row in rows if row.students is not None]
    return {
        "department": ids.departments[rows[0].class_department],
        "students": max(sizes, default=None),
        "same_room": any(row.same_room for row in rows),
        **_as_state(wishes_of(rows)),
        "teachers": sorted({teachers[each] for row in rows for each in row.teachers}),
        "cohorts": sorted({cohorts[each] for row in rows for each in row.cohorts}),
    }


def is_spoken_for(group: ClassGroup, departments: set[int] | None) -> bool:
    """By files of these departments. One that was handed to them by hand was never in those."""
    filed = (group.source or {}).get("department", group.department_id)
    return departments is None or {group.department_id, filed} <= departments


def store_availability(merger: Merger, campus: Campus) -> None:
    """Its teachers are under their stored names, as `store_teachers` leaves them."""
    teachers = Teacher.objects.filter(name__in=campus.unavailable)
    if missing := campus.unavailable.keys() - set(teachers.values_list("name", flat=True)):
        merger.add(Teacher, [Teacher(name=name) for name in sorted(missing)])
    pairs = [(each, {"unavailable": campus.unavailable[each.name]}) for each in teachers]
    if not (campus.is_partial or "teachers" in campus.unfilled or merger.identity.exported):
        unlisted = {name for row in campus.rows for name in row.teachers} - {*campus.unavailable}
        once_listed = Teacher.objects.filter(name__in=unlisted, source__has_key="unavailable")
        pairs += [(each, {"unavailable": ""}) for each in once_listed]
    made = {pk for pk, before in merger.recording.touched(Teacher).items() if before is None}
    edited = merger.merge(Teacher, pairs)
    merger.tally.changed[Teacher] -= len(made & edited.keys())


def store_classes(
    merger: Merger, campus: Campus, term: Term, ids: Ids, teachers: dict[str, int]
) -> dict[ClassKey, ClassGroup]:
    titles = Titles(merger, campus)
    subjects, cohorts = titles.subjects, _store_cohorts(merger, campus)
    names = {row.class_key: Name(str(subjects[row.subject]), row.name) for row in campus.rows}
    directory, stored = Directory.of(ClassGroup, term), term.classes.in_bulk()
    found = merger.identity.find(directory, dict.fromkeys(names.values()))
    groups = {
        name: stored[found[name]]
        if name in found
        else ClassGroup(term_id=term.pk, subject_id=int(name.within), name=name.text)
        for name in dict.fromkeys(names.values())
    }
    rows_of: dict[int | Name, list[MeetingRecord]] = defaultdict(list)
    for row in campus.rows:  # Twins that have been merged pool their rows.
        rows_of[found.get(name := names[row.class_key], name)].append(row)
    by_key = {key: groups[name] for key, name in names.items()}
    titles.merge_subjects(by_key)
    pairs = []
    for rows in rows_of.values():
        group = groups[names[rows[0].class_key]]
        said = class_state(rows, ids, teachers, cohorts) | titles.of_class(group, rows)
        if group.pk and "department" in campus.silent_on:
            del said["department"]
        drop_idle_blanks(said, group.source, campus)
        pairs.append((group, only_stated(said, campus)))
    merger.merge(ClassGroup, pairs)
    merger.identity.remember(directory, {name: group.pk for name, group in groups.items()})
    return by_key


def remove_absent_classes(
    merger: Merger, term: Term, groups: dict[ClassKey, ClassGroup], departments: set[int] | None
) -> None:
    """Those made by hand stay, and so do those with lessons on record."""
    present = {group.pk for group in groups.values()}
    idle = term.classes.filter(source__isnull=False, attendance=None)
    idle = idle.exclude(pk__in=Visit.objects.values("group")).select_related("subject")
    absent = [
        group for group in idle if group.pk not in present and is_spoken_for(group, departments)
    ]
    if absent:
        names = ", ".join(sorted(map(str, absent))[:_MOST_NAMED]) + "…" * (
            len(absent) > _MOST_NAMED
        )
        cause = _("The files no longer have these classes, so they are deleted: %(names)s.")
        merger.identity.notes.append(Remark("", None, "", cause % {"names": names}))
    merger.recording.deleting(absent)
    ClassGroup.objects.filter(pk__in=[group.pk for group in absent]).delete()
    merger.tally.removed[ClassGroup] += len(absent)


def _store_cohorts(merger: Merger, campus: Campus) -> dict[tuple[str, int | None], int]:
    wanted = dict.fromkeys(cohort for row in campus.rows for cohort in row.cohorts)
    programmes = merger.named(Programme, (programme for programme, _year in wanted))
    stored = {(each.programme_id, each.year): each for each in Cohort.objects.all()}
    cohorts = {
        (name, year): stored.setdefault(
            (programmes[name], year), Cohort(programme_id=programmes[name], year=year)
        )
        for name, year in wanted
    }
    merger.add(Cohort, [cohort for cohort in stored.values() if not cohort.pk])
    return {key: cohort.pk for key, cohort in cohorts.items()}
