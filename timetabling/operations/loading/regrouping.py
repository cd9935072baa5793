"""A file that joins or parts classes does so from now on, as a join or a split by hand does."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import date, timedelta

from django.db.models import Q
from django.utils.translation import gettext as _

from timetabling.dates import monday_of
from timetabling.models import Attendance, ClassGroup, Lesson, Reservation, Visit
from timetabling.models.lessons import IS_ENDING
from timetabling.operations import visits
from timetabling.operations.joining import leave
from timetabling.operations.loading.joins import about, classes_of
from timetabling.operations.loading.recognition import classes_in
from timetabling.operations.loading.split_rows import as_if_said
from timetabling.operations.loading.stored_lessons import StoredLessons
from timetabling.queries.plans import stored_plans
from timetabling.queries.snapshots import State


def part_first(stored: StoredLessons, states: Sequence[State], matches: Mapping[int, int]) -> bool:
    """Split off each class that gets a row of its own, so that it takes its changed dates along.

    Returns whether any was, in which case the rows are to be recognised again.
    """
    # One in which other departments' classes stay may have no row left in these files.
    listed = {pk: frozenset[int]() for pk, some in stored.classes.items() if some & stored.others}
    listed |= {pk: classes_in(states[index]) for index, pk in matches.items()}
    leaving = {
        pk: groups - stored.others
        for pk, staying in listed.items()
        if (last := classes_in(stored.lessons[pk].source or {}))
        if (groups := (last & stored.classes[pk]) - staying)
        if not stored.lessons[pk].is_withdrawn
        if staying or last & stored.others
    }
    if not leaving:
        return False
    own_days = defaultdict(list)
    for index, said in enumerate(states):
        if index not in matches or not stored.is_live(matches[index]):
            for group in classes_in(said):
                own_days[group].append(said["day"])
    homeless = Counter({group: len(days) for group, days in own_days.items()})
    matched = set(matches.values())
    returning = {(v.lesson_id, v.group_id) for v in stored.joins.open if v.own_lesson_id in matched}
    lived = {*filter(stored.meets_otherwise, leaving), *_with_dates_of_their_own(stored, leaving)}
    has_parted = False
    for pk in sorted(leaving.keys() & lived):
        for group in sorted(leaving[pk]):
            if (pk, group) in returning or homeless[group] > 0:
                homeless[group] -= (pk, group) not in returning
                has_parted |= _split(stored, pk, group, _first_day(stored, pk, own_days[group]))
    return has_parted


def _with_dates_of_their_own(stored: StoredLessons, lessons: Collection[int]) -> set[int]:
    is_held_or_extra = Q(start_time__lt=stored.merger.recording.now) | Q(meeting=None)
    rows = Reservation.objects.filter(is_held_or_extra, lesson__in=lessons)
    return set(rows.values_list("lesson", flat=True))


def _first_day(stored: StoredLessons, pk: int, own_days: Collection[int | None]) -> date | None:
    """A class whose own day has gone by this week stays in the joint lesson until the next."""
    recording, joint = stored.merger.recording, stored.lessons[pk]
    today = recording.now.astimezone(recording.zone).date()
    has_gone_by = all(
        day not in (None, joint.day) and (day or 0) < today.weekday() for day in own_days
    )
    return monday_of(today) + timedelta(7) if own_days and has_gone_by else None


def _split(stored: StoredLessons, pk: int, group: int, since: date | None) -> bool:
    merger, lesson = stored.merger, Lesson.objects.get(pk=pk)
    if group not in {each.pk for each in lesson.groups} or len(lesson.groups) < 2:
        return False  # It has gone with another class.
    if lesson.visits.filter(group=group, until=None).exclude(own_lesson=None).exists():
        stored.joins.say_parted(pk, group)
    else:
        stored.say_who_had_seated(pk, group)
    if lesson.reservations.filter(meeting=None, start_time__gte=merger.recording.now).exists():
        sentence = _("%(name)s leaves %(lesson)s, and will miss its make-up lessons.")
        merger.overruled.append(about(sentence, group, pk))
    merger.tally.count_edits(Lesson, [pk])
    homes = leave(
        merger.recording, lesson, ClassGroup.objects.get(pk=group), since, may_choose=False
    )
    for home in (each for each in homes if not each.source and each.pk not in stored.lessons):
        merger.tally.added[Lesson] += 1
        Lesson.objects.filter(pk=home.pk).update(source=as_if_said(lesson.source or {}, home))
    return True


def date_the_company(
    stored: StoredLessons, edited: Collection[int], gone: Collection[int]
) -> set[int]:
    """After merging: meetings that have been held keep the classes that they had.

    Returns those that are `gone`, and whose changes it has said will lapse.
    """
    lapsing = set[int]()
    if not edited:
        return lapsing
    recording, merger = stored.merger.recording, stored.merger
    held = Reservation.objects.filter(lesson__in=edited, start_time__lt=recording.now)
    have_met = set(held.values_list("lesson", flat=True))
    visiting = {(each.lesson_id, each.group_id) for each in stored.joins.open}
    attending = {pk: classes_of(pk) for pk in sorted(edited)} | {pk: set[int]() for pk in gone}

    def first_week(group: int) -> date:
        """One for all the lessons that it leaves or comes to, or it would have both in a week."""
        changed = [pk for pk, now in attending.items() if group in now ^ stored.classes[pk]]
        return visits.first_week(recording, changed, None)

    for pk in sorted(edited):
        for group in sorted(attending[pk] - stored.classes[pk]):
            own = (each for each in gone if group in stored.classes[each])
            if changed := set(filter(stored.meets_otherwise, own)):
                lapsing |= changed
                sentence = _("%(name)s now attends %(lesson)s, so changes to its own lesson lapse.")
                merger.overruled.append(about(sentence, group, pk))
            if pk in have_met:
                Visit.objects.create(
                    lesson_id=pk, group_id=group, since=first_week(group), weeks=""
                )
        for group in sorted(stored.classes[pk] - attending[pk]) if pk in have_met else ():
            if (pk, group) not in visiting:
                Visit.objects.create(
                    lesson_id=pk, group_id=group, until=first_week(group), weeks=""
                )
    return lapsing


def see_the_week_out(stored: StoredLessons, gone: Collection[int]) -> set[int]:
    """Of those, the ones that still meet before their classes come to a joint lesson.

    They end there and are not withdrawn. They are still to be rebooked.
    """
    recording, ending = stored.merger.recording, set()
    coming = Visit.objects.filter(own_lesson=None, until=None, since__gt=recording.now.date())
    mondays = {
        group: since
        for lesson, group, since in coming.values_list("lesson", "group", "since")
        if since and lesson in stored.classes and group not in stored.classes[lesson]
    }
    plans = stored_plans([pk for pk in gone if stored.classes[pk] & mondays.keys()])
    for pk, plan in plans.of.items():
        monday = min(mondays[group] for group in stored.classes[pk] & mondays.keys())
        ahead = plans.outset(pk, recording.now).ahead(plan)
        if due := [each for each in ahead if each.key < monday and not each.is_cancelled]:
            stored.merger.edit(Lesson, pk)
            source = (stored.lessons[pk].source or {}) | {"is_withdrawn": True, IS_ENDING: True}
            last = max(each.usual_date or each.date for each in due)
            Lesson.objects.filter(pk=pk).update(last_date=last, source=source)
            Attendance.objects.filter(lesson=pk).update(position=None)  # It has no row now.
            ending.add(pk)
    return ending
