"""A class comes to a joint lesson, or leaves it, from some Monday on. Nothing is rebooked here."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from copy import copy
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from django.db.models import Model, Q

from timetabling.dates import LAST_WEEK, Calendar, format_weeks, monday_of, parse_weeks
from timetabling.models import (
    AllowedRoom,
    Attendance,
    ClassGroup,
    DateChange,
    EarlierStretch,
    Lesson,
    PreferredRoom,
    Reservation,
    Visit,
)
from timetabling.operations.recording import Recording
from timetabling.plans import Plan, meetings_of
from timetabling.queries.plans import stored_plans

_EVERY_WEEK = frozenset(range(1, LAST_WEEK + 1))
_NO_WEEK = frozenset([LAST_WEEK])  # Past the longest term. An empty list would mean every week.


def first_week(recording: Recording, lessons: Collection[int], since: date | None) -> date:
    """The Monday from which these lessons can change company with no meeting lost or doubled."""
    stored = stored_plans(lessons)
    today = recording.now.astimezone(stored.zone).date()
    day = max(since or today, today)
    monday = monday_of(day)
    has_met = any(
        monday_of(each.key) == monday
        and (each.date < day or each.start(stored.zone) < recording.now)
        for lesson, plan in stored.of.items()
        for each in meetings_of(
            replace(plan, absences=(), is_withdrawn=False), stored.calendars[lesson]
        )
    )
    # A meeting stays held even if the calendar has dropped it since.
    held = Reservation.objects.filter(lesson__in=lessons, start_time__lt=recording.now)
    has_met = has_met or held.filter(meeting__range=(monday, monday + timedelta(6))).exists()
    return monday + timedelta(7 * has_met)


def weeks_of(plan: Plan, calendar: Calendar) -> frozenset[int]:
    """Those in which it would meet, however long the term, and is not away for good."""
    monday = monday_of(calendar.first_date)
    first, last = plan.first_date or date.min, plan.last_date or date.max
    weeks = frozenset(
        week
        for week in parse_weeks(plan.weeks) or _EVERY_WEEK
        if first <= plan.nominal_date(monday + timedelta(weeks=week - 1)) <= last
    )
    for window in (each for each in plan.absences if each.until == date.max):
        weeks -= parse_weeks(window.weeks) or _EVERY_WEEK
    return weeks


def _copy_to(lesson: Lesson, rows: Iterable[Model], **changes: Any) -> None:
    for row in map(copy, rows):
        row.pk, row._state.adding = None, True
        for name, value in {"lesson": lesson, **changes}.items():
            setattr(row, name, value)
        type(row)._default_manager.bulk_create([row], ignore_conflicts=True)


def copies_of(recording: Recording, ids: list[int]) -> list[int]:
    """A new lesson for each, with the same classes and needs and no room."""
    originals = Lesson.objects.in_bulk(ids)
    copies = [copy(originals[pk]) for pk in ids]
    for each in copies:
        each.pk = each.source = each.room = None
    Lesson.objects.bulk_create(copies)
    recording.created(Lesson, [each.pk for each in copies])
    copied = defaultdict(list)
    for pk, each in zip(ids, copies, strict=True):
        copied[pk].append(each.pk)
    parts: list[Any] = [
        Attendance,
        AllowedRoom,
        PreferredRoom,
        Lesson.features.through,
        Lesson.teachers.through,
    ]
    for model in parts:
        rows = model.objects.filter(lesson__in=ids).order_by("pk").values()
        model.objects.bulk_create(
            model(**row | {"id": None, "lesson_id": pk})
            for row in rows
            for pk in copied[row["lesson_id"]]
        )
    return [each.pk for each in copies]


def come(host: Lesson, guest: Lesson, monday: date, weeks: frozenset[int]) -> None:
    hosts, guests = host.groups, guest.groups
    # Each side keeps its own list of allowed rooms, so that a split can give it back.
    host.allowed_rooms.filter(group=None).update(group=hosts[0] if len(hosts) == 1 else None)
    _copy_to(host, guest.allowed_rooms.exclude(group=None))
    _copy_to(host, guest.allowed_rooms.filter(group=None), group=guests[0])
    _copy_to(host, guest.attendance.all())
    brought = {pk for each in host.visits.filter(until=None) for pk in each.features}
    its_own = set(host.features.values_list("pk", flat=True)) - brought
    features = sorted(set(guest.features.values_list("pk", flat=True)) - its_own)
    host.features.add(*features)
    staying = {each.group_id: each for each in guest.visits.filter(until=None)}
    for group in guests:
        since, theirs = monday, weeks
        if stay := staying.get(group.pk):  # It is a guest of the guest.
            since = max(monday, stay.since or monday)
            theirs = weeks & (parse_weeks(stay.weeks) or _EVERY_WEEK) or _NO_WEEK
        Visit.objects.create(
            lesson=host,
            group=group,
            own_lesson=guest,
            since=since,
            weeks="" if theirs == _EVERY_WEEK else format_weeks(theirs),
            features=features,
        )


def weeks_from(visit: Visit, monday: date, calendar: Calendar) -> frozenset[int]:
    first = calendar.week_of(max(monday, visit.since or monday))
    end = calendar.week_of(visit.until) if visit.until else LAST_WEEK + 1
    return frozenset(w for w in parse_weeks(visit.weeks) or _EVERY_WEEK if first <= w < end)


def narrow(visit: Visit, monday: date, weeks: frozenset[int]) -> None:
    """From that Monday, the class comes in these weeks only."""
    _carry_on(visit, monday, weeks=format_weeks(weeks))


def settle_in(visit: Visit, monday: date) -> None:
    """From that Monday the class comes in every week, as one of the lesson's own."""
    visit.own_lesson, visit.features = None, []
    if visit.weeks and (visit.since or date.min) < monday:
        _carry_on(visit, monday, weeks="")
    else:
        visit.weeks = ""
        visit.save()


def _carry_on(visit: Visit, monday: date, **changes: Any) -> None:
    until = visit.until
    _end(visit, monday)
    _copy_to(visit.lesson, [visit], since=visit.until, until=until, **changes)


def go(recording: Recording, lesson: Lesson, group: ClassGroup, monday: date) -> list[Lesson]:
    """Part a class from the lesson's others. Returns the lessons that classes have gone to."""
    recording.watch(Lesson, [lesson.pk])
    guests = {each.group_id: each for each in lesson.visits.filter(until=None)}
    own = [each for each in lesson.groups if each.pk not in guests]
    if own == [group]:
        homes = [go_home(recording, lesson, each.group, monday) for each in guests.values()]
        return list(dict.fromkeys(homes))
    home = go_home(recording, lesson, group, monday)
    return [home, *(go(recording, home, group, monday) if len(home.groups) > 1 else ())]


def go_home(recording: Recording, lesson: Lesson, group: ClassGroup, monday: date) -> Lesson:
    visit = lesson.visits.filter(group=group, until=None).first() or Visit(
        lesson=lesson, group=group, weeks=""
    )
    if visit.own_lesson_id:
        recording.watch(Lesson, [visit.own_lesson_id])
        Lesson.objects.filter(pk=visit.own_lesson_id).update(is_withdrawn=False)
        home = Lesson.objects.get(pk=visit.own_lesson_id)
    else:
        home = visit.own_lesson = _copy_for(recording, lesson, group, visit.weeks)
        # The copy has never met. The visit accounts for that from when the class came.
        if visit.since and visit.since > (home.first_date or home.term.first_date):
            home.first_date = visit.since
            home.last_date = home.last_date and max(home.last_date, visit.since)
            home.save(update_fields=["first_date", "last_date"])
        else:
            visit.since = None
    end_stay(recording, visit, monday)
    return home


def end_stay(recording: Recording, visit: Visit, monday: date) -> None:
    lesson, group, was_open = visit.lesson, visit.group_id, visit.until is None
    if not was_open:
        _end(visit, monday)
    else:
        stop_attending(visit, monday)
        departments = list(lesson.attendance.values_list("group__department", flat=True))
        if departments and lesson.department_id not in departments:
            Lesson.objects.filter(pk=lesson.pk).update(department=departments[0])
    # Where it attends a third lesson in this one's place, it now does so in its own one's.
    for away in lesson.absences.filter(Q(until=None) | Q(until__gt=monday), group=group):
        recording.watch(Lesson, [away.lesson_id])
        _carry_on(away, monday, own_lesson_id=visit.own_lesson_id)


def stop_attending(visit: Visit, monday: date, still_needed: Iterable[int] = ()) -> None:
    """The class takes away what it brought, apart from the features that are `still_needed`."""
    _end(visit, monday)
    lesson = visit.lesson
    needed = {pk for each in lesson.visits.filter(until=None) for pk in each.features}
    lesson.features.remove(*set(visit.features).difference(needed, still_needed))
    lesson.attendance.filter(group=visit.group_id).delete()
    lesson.allowed_rooms.filter(group=visit.group_id).delete()


def _end(visit: Visit, monday: date) -> None:
    visit.until = max(monday, visit.since or monday)
    visit.save()


def restore_visit(recording: Recording, current: Visit | None, old: Visit | None) -> None:
    """Undo. The weeks that have begun stay as they were spent."""
    visit = old or current
    assert visit, "An entry has it on one side at least."
    monday = first_week(recording, {visit.lesson_id, visit.own_lesson_id or 0}, None)
    if old and old.own_lesson_id and not Lesson.objects.filter(pk=old.own_lesson_id).exists():
        old.own_lesson = None
    if current and current.until is None:  # It is there now, and was not before.
        if old or (current.since or date.min) < monday:
            _end(current, max(monday, (old and old.until) or monday))
        else:
            current.delete()
    elif current and current.until and current.since and current.since < monday and not old:
        _end(current, min(current.until, monday))  # It carried on a stay that was to end.
    elif current and current.until and current.until < monday:  # It has been away.
        if (until := old.until if old else None) is None or until > monday:
            _copy_to(current.lesson, [current], since=monday, until=until)
    elif current and not old:
        current.delete()
    elif old and not current and old.until is None:
        old.since = max(monday, old.since or monday)
        old.save()
    elif old:
        old.until = old.until and max(old.until, monday)
        old.save()


def _copy_for(recording: Recording, lesson: Lesson, group: ClassGroup, weeks: str) -> Lesson:
    """At the same times, with no room."""
    own = Lesson.objects.get(pk=lesson.pk)
    own.pk, own._state.adding = None, True
    own.source = own.room = own.pinned_room = None
    own.department, own.weeks = group.department, weeks or own.weeks
    own.save()
    recording.created(Lesson, [own.pk])
    _copy_to(own, lesson.attendance.filter(group=group))
    _copy_to(own, lesson.allowed_rooms.filter(group=None))
    _copy_to(own, lesson.allowed_rooms.filter(group=group))
    _copy_to(own, lesson.preferred_rooms.all())
    _copy_to(own, EarlierStretch.objects.filter(lesson=lesson), room=None)
    retimed = lesson.date_changes.filter(has_own_hours=True)
    _copy_to(
        own,
        retimed,
        kind=DateChange.Kind.MOVED,
        classroom=None,
        has_own_room=False,
        cause=DateChange.Cause.HAND,
        displacement=None,
    )
    own.features.set(lesson.features.all())
    named, its = set(lesson.teachers.all()), set(group.teachers.all())
    own.teachers.set(named & its if named & its and named & its != its else ())
    others = {t for each in lesson.groups if each != group for t in each.teachers.all()}
    if named - (its - others):
        lesson.teachers.remove(*(its - others))
    return own
