"""Two departments' classes that have been split share a row until either's sheet changes it."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from django.db.models import Q

from timetabling.models import Attendance, Lesson, Term, Visit
from timetabling.operations.loading.joins import Joins
from timetabling.operations.loading.merging import Merger, save_sources
from timetabling.operations.loading.recognition import classes_in, when_in
from timetabling.queries.snapshots import State

_BY_CLASS = {"attendance", "allowed_rooms"}


def divide_rows(
    merger: Merger, term: Term, others: Collection[int], states: Sequence[State]
) -> bool:
    """`others` are the classes that the files do not speak for. Returns whether any was divided."""
    visits = Visit.objects.filter(lesson__term=term)
    concerned = Q(pk__in=visits.values("lesson")) | Q(pk__in=visits.values("own_lesson"))
    lessons = term.lessons.filter(concerned).in_bulk()
    classes: dict[int, frozenset[int]] = defaultdict(frozenset)
    for pk, group in Attendance.objects.filter(lesson__in=lessons).values_list("lesson", "group"):
        classes[pk] |= {group}
    rows = {(group, when_in(said)) for said in states for group in classes_in(said)}
    divided = []
    for pk, parts in Joins(merger, term, lessons, classes).parts.items():
        joint, last = lessons[pk], lessons[pk].source or {}
        ours = classes_in(last).difference(others)
        if ours == classes_in(last) or all((group, when_in(last)) in rows for group in ours):
            continue
        for part in filter(None, parts.values()):
            part.source = part.source or as_if_said(last, part)
            divided.append(part)
        joint.source = last | {
            key: [item for item in last[key] if item[0] not in parts]
            for key in last.keys() & _BY_CLASS
        }
        joint.source |= dict.fromkeys(last.keys() & {"department"}, joint.department_id)
        divided.append(joint)
    save_sources(Lesson, set(divided))
    return bool(divided)


def as_if_said(joint: State, part: Lesson) -> State:
    """Against which the part's own row is merged. It has neither the joint's room nor its pin."""
    ours = {None, *(group.pk for group in part.groups)}
    return {key: value for key, value in joint.items() if key != "current_room"} | {
        **{
            key: [item for item in joint[key] if item[0] in ours]
            for key in joint.keys() & _BY_CLASS
        },
        "teachers": sorted(part.teachers.values_list("pk", flat=True)),
        "department": part.department_id,
        "pinned_room": None,
        "loans": [],
    }
