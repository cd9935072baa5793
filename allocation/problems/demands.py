"""What the timetabler needs besides the allocator's inputs: the common parts, and from files."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from itertools import pairwise
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from allocation.problems.common import slot_on
from allocation.problems.file_meetings import FileMeetings
from allocation.problems.from_files import campus_inputs, reason_left_out, slots_of
from allocation.solver.inputs import Slot
from allocation.solver.times.demand import Bell, Commitment, Demand, Details, Group
from allocation.solver.times.week import MOST_PERIODS
from timetabling import dates
from timetabling.exchange.campus.bookings import MAKE_UP, OTHER_TERM
from timetabling.exchange.campus.plans import plans_of, resumes_at
from timetabling.exchange.campus.records import NO_WISHES, Campus, LessonRecord, wishes_of
from timetabling.exchange.campus.teachers import labels_of
from timetabling.plans import meetings_of


def bells_of(periods: Iterable[tuple[int, int, str, str]]) -> list[Bell]:
    return [
        Bell(start, end, shift or dates.usual_shift(start), dates.parse_days(days))
        for start, end, shift, days in sorted(periods)
    ]


def check_bells(demand: Demand) -> None:
    """Before times are chosen by them."""
    if not demand.bells:
        raise ValidationError(_("Times are chosen among the term's periods, and it has none."))
    if len(demand.bells) > MOST_PERIODS:
        raise ValidationError(
            _("A day can have %(most)d periods at most.") % {"most": MOST_PERIODS}
        )
    for earlier, later in pairwise(demand.bells):
        if later.start < earlier.end:
            one, other = (dates.span_text(each.start, each.end) for each in (earlier, later))
            raise ValidationError(
                _("The periods %(one)s and %(other)s overlap.") % {"one": one, "other": other}
            )
    shifts = dict.fromkeys(bell.shift.lower() for bell in demand.bells)
    for group in demand.groups.values():
        if group.shift and group.shift.lower() not in shifts:
            message = _("%(name)s asks for the shift “%(shift)s”. The shifts are: %(shifts)s.")
            raise ValidationError(
                message % {"name": group.label, "shift": group.shift, "shifts": ", ".join(shifts)}
            )


def group_of(
    label: str, subject: Hashable, cohorts: Iterable[tuple[str, int | None]], wishes: Any
) -> Group:
    """`wishes` is a file's record of them, or a stored class."""
    name = _("%(programme)s, year %(year)d")
    return Group(
        label=label,
        subject=subject,
        curricula=tuple(
            name % {"programme": programme, "year": year}
            for programme, year in dict.fromkeys(cohorts)
            if year is not None and not wishes.is_elective
        ),
        shift=wishes.shift,
        least_daily=wishes.least_daily or 0,
        most_daily=wishes.most_daily or 0,
        least_days=wishes.least_days or 0,
        has_fixed_times=wishes.has_fixed_times,
        unavailable=dates.parse_spans(wishes.unavailable),
    )


def absences(
    missed: Mapping[Hashable, Iterable[date]], origin: date
) -> tuple[tuple[Hashable, int], ...]:
    """From the meetings' keys. Whole weeks, since a lesson may be given another day."""

    def weeks(keys: Iterable[date]) -> int:
        days = (dates.monday_of(key) + timedelta(day) for key in keys for day in range(7))
        return slot_on(days, 0, 0, origin).dates

    return tuple((who, weeks(keys)) for who, keys in missed.items())


class DatesByWeekday:
    """The dates that a lesson would have on each weekday."""

    def __init__(self, calendar: dates.Calendar, since: date = date.min) -> None:
        self.calendar, self.since = calendar, since
        self.of, self.sparing = cache(self._of), cache(self._sparing)

    def _of(self, pattern: dates.Pattern) -> tuple[int, ...]:
        return self.among(
            self.calendar.meetings(replace(pattern, day=day)).values() for day in range(7)
        )

    def _sparing(self, found: tuple[int, ...], pattern: dates.Pattern) -> tuple[int, ...]:
        """With none on a weekday where its own first or last date would cost it a meeting."""
        calendar, monday = self.calendar, dates.monday_of(self.since)
        span = pattern.first_date or calendar.first_date, pattern.last_date or calendar.last_date
        if span == (calendar.first_date, calendar.last_date):
            return found
        counts = [
            sum(each >= monday for each in calendar.plain_dates(replace(pattern, day=day)))
            for day in range(7)
        ]
        return tuple(each * (counts[day] >= counts[pattern.day]) for day, each in enumerate(found))

    def among(self, meetings: Iterable[Iterable[date]]) -> tuple[int, ...]:
        return tuple(
            slot_on(
                (day for day in days if day >= self.since), 0, 0, self.calendar.first_date
            ).dates
            for days in meetings
        )


def campus_demand(campus: Campus, method: str) -> tuple[Demand, list[LessonRecord]]:
    inputs, records = campus_inputs(campus, with_untimed=method == "timetable", weekly_only=True)
    if method == "repair":
        inputs.lessons = [
            replace(lesson, current_room=record.current_room)
            for lesson, record in zip(inputs.lessons, records, strict=True)
        ]
    since = resumes_at(campus)
    rows_of = defaultdict(list)
    by_weekday = DatesByWeekday(campus.calendar, since.date() if since else date.min)
    for row in campus.rows:
        rows_of[row.class_key].append(row)
    groups: dict[Hashable, Group] = {
        key: group_of(
            " ".join(key), key[0], (c for row in rows for c in row.cohorts), wishes_of(rows)
        )
        for key, rows in rows_of.items()
    }

    def teachers_of(record: LessonRecord) -> tuple[str, ...]:
        of_classes = [other for row in record.rows for other in rows_of[row.class_key]]
        own, theirs = (
            {n for row in rows for n in row.teachers} for rows in (record.rows, of_classes)
        )
        return tuple(sorted(own or theirs))

    details, meetings = [], FileMeetings(campus)
    for record in records:
        first = record.rows[0]
        pattern = record.time.pattern if record.time else dates.Pattern(0, first.weeks)
        missed = absences(meetings.missed(record), campus.calendar.first_date)
        days = by_weekday.sparing(by_weekday.of(pattern), pattern)
        weekly = Details(days, teachers_of(record), first.weekly_periods or 0)
        details.append(replace(weekly, absences=missed))
    elsewhere, other_terms = _in_other_terms(campus)
    demand = Demand(
        inputs,
        details,
        groups | elsewhere,
        bells_of((each.start, each.end, each.shift, each.days) for each in campus.periods.values()),
        {name: dates.parse_spans(text) for name, text in campus.unavailable.items()},
        {name: building.cost for name, building in campus.buildings.items()},
        commitments=[
            Commitment(
                slot,
                tuple(row.class_key for row in record.rows),
                teachers_of(record),
                weekday,
                record.features,
            )
            for record, slot, weekday in _beyond_the_run(campus)
        ]
        + other_terms,
    )
    return demand, records


def _in_other_terms(campus: Campus) -> tuple[dict[Hashable, Group], list[Commitment]]:
    """What holds this term's teachers and cohorts there. Each cohort stands as a class."""
    held = [each for each in campus.bookings if each.mentions or each.cohorts]
    if not held:
        return {}, []
    ours = (each for row in campus.rows for each in row.mentions)
    labels = labels_of([*ours, *campus.availability, *(m for each in held for m in each.mentions)])
    groups: dict[Hashable, Group] = {
        (OTHER_TERM, cohort): group_of(OTHER_TERM, OTHER_TERM, [cohort], NO_WISHES)
        for cohort in {cohort for each in held for cohort in each.cohorts}
    }
    return groups, [
        Commitment(
            slot,
            tuple((OTHER_TERM, cohort) for cohort in each.cohorts),
            tuple(labels[mention] for mention in each.mentions),
        )
        for each in held
        for slot in slots_of(each, campus.calendar.first_date)
    ]


def _beyond_the_run(campus: Campus) -> Iterator[tuple[LessonRecord, Slot, int | None]]:
    """Lessons that want no room of the solver, with their weekday; then single dates."""
    calendar = campus.calendar
    for record in campus.lessons:
        if (time := record.time) and reason_left_out(record):
            days = calendar.meetings(time.pattern).values()
            yield record, slot_on(days, time.start, time.end, calendar.first_date), time.pattern.day
    record_of = {row.position: record for record in campus.lessons for row in record.rows}
    for booking in (each for each in campus.bookings if each.kind == MAKE_UP):
        for slot in slots_of(booking, calendar.first_date):
            yield record_of[booking.holder], slot, None
    for position, plan in plans_of(campus, {}).items():
        time = record_of[position].time
        usual = time and (time.pattern.day, (time.start, time.end))
        for each in meetings_of(plan, calendar):
            if not each.is_cancelled and (calendar.timetable_day(each.date), each.hours) != usual:
                slot = slot_on([each.date], *each.hours, calendar.first_date)
                yield record_of[position], slot, None
