"""A full export, with a note of what it said, so that `load` can tell what is edited in it."""

from collections import defaultdict
from collections.abc import Sequence

from django.db.models import Model
from django.utils import timezone

from accounts.models import Department, Sector
from timetabling.exchange.campus.fingerprints import mark_of
from timetabling.exchange.campus.reader import campus_of
from timetabling.exchange.campus.records import Campus
from timetabling.exchange.faults import BadFile, Report
from timetabling.exchange.tabular import Table
from timetabling.models import (
    Building,
    ClassGroup,
    Classroom,
    Cohort,
    DepartmentRule,
    Export,
    Feature,
    Lesson,
    Programme,
    Subject,
    Teacher,
    Term,
)
from timetabling.operations.loading.calendar import term_state
from timetabling.operations.loading.classes import class_state
from timetabling.operations.loading.export_edits import contents_of
from timetabling.operations.loading.lesson_states import lesson_state
from timetabling.operations.loading.places import Ids, building_state, room_state, rule_state
from timetabling.operations.loading.titles import own_title, title_of
from timetabling.operations.recording import operation
from timetabling.permissions import Actor, require_central
from timetabling.queries.campus_tables import as_rows, full_tables
from timetabling.queries.names import Directory, Name
from timetabling.queries.snapshots import State

_KEPT_OF_A_TERM = 50
_PLACES = (Sector, Department, Building, Feature, Classroom)
_NAMED = (*_PLACES, Subject, Programme, Teacher, ClassGroup, Term)
Names = dict[type[Model], dict[Name, int]]


@operation
def export_campus(actor: Actor, term: Term) -> list[Table]:
    require_central(actor)
    (tables, lessons), report = full_tables(term), Report()
    try:
        campus = campus_of(as_rows(tables, report), report)
    except BadFile:
        return tables  # It can still be read, and mended, by a person.
    names: Names = {model: Directory.of(model, term).current for model in _NAMED}
    contents = contents_of(campus, lessons, names, _states(campus, term, lessons, names))
    mark = mark_of(campus)
    Export.objects.update_or_create(
        mark=mark, defaults={"term": term, "at": timezone.now(), "contents": contents}
    )
    Export.objects.filter(pk__in=term.exports.values("pk")[_KEPT_OF_A_TERM:]).delete()
    return [
        Table(each.name, [*each.header, "export"], [[*each.rows[0], mark]])
        if each.name == "term"
        else each
        for each in tables
    ]


def _states(
    campus: Campus, term: Term, lessons: Sequence[int], names: Names
) -> dict[type[Model], dict[int, State]]:
    """What loading it would note as each row's `source`."""
    of = {model: {name.text: pk for name, pk in some.items()} for model, some in names.items()}
    ids = Ids(*(of[model] for model in _PLACES))
    rules = dict(DepartmentRule.objects.values_list("department", "pk"))
    programmes = {pk: name for name, pk in of[Programme].items()}
    cohorts = {(programmes[c.programme_id], c.year): c.pk for c in Cohort.objects.all()}
    rows_of = defaultdict(list)
    for row in campus.rows:
        row.teachers = tuple(each.name for each in row.mentions)
        rows_of[row.class_key].append(row)
    titles = dict(Subject.objects.filter(classes__term=term).values_list("pk", "title"))
    groups = {
        (subject, name): ClassGroup(
            pk=names[ClassGroup][Name(str(of[Subject][subject]), name)],
            source=class_state(rows, ids, of[Teacher], cohorts)
            | own_title(title_of(rows), [titles[of[Subject][subject]]]),
        )
        for (subject, name), rows in rows_of.items()
    }
    away = {each.name: spans for each, spans in campus.availability.items()}
    return {
        Term: {term.pk: term_state(campus, ids)},
        Building: {ids.buildings[k]: building_state(v) for k, v in campus.buildings.items()},
        Classroom: {ids.rooms[name]: room_state(name, campus, ids) for name in campus.rooms},
        DepartmentRule: {
            rules[pk]: rule_state(record, ids)
            for name, record in campus.departments.items()
            if (pk := ids.departments[name]) in rules
        },
        Subject: {pk: {"title": title} for pk, title in titles.items()},
        Teacher: {pk: {"unavailable": away.get(name, "")} for name, pk in of[Teacher].items()},
        ClassGroup: {group.pk: group.source or {} for group in groups.values()},
        Lesson: {
            lessons[record.rows[0].position]: lesson_state(record, ids, groups, of[Teacher])
            | {"current_room": ids.rooms.get(record.current_room, "")}
            for record in campus.lessons
        },
    }
