"""What holds a stored term's teachers, cohorts and classes, in the timetabler's terms."""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterator
from dataclasses import replace
from datetime import date, datetime

from django.db.models import Q
from django.utils import timezone

from allocation.problems.common import slot_on
from allocation.problems.demands import DatesByWeekday, absences, group_of
from allocation.retiming import dates_by_weekday
from allocation.solver.times.demand import Commitment, Details, Group, Span
from timetabling import dates
from timetabling.models import Attendance, ClassGroup, Institution, Lesson, Teacher, Term, Visit
from timetabling.queries.company import Company
from timetabling.queries.meetings import Meeting, Standing, lesson_meetings
from timetabling.queries.overviews import overviews
from timetabling.queries.people import lessons_sharing_people, teacher_ids
from timetabling.queries.plans import irregular
from timetabling.queries.terms import span_of

_Dated = tuple[Meeting, date, Span]
_Present = tuple[tuple[Hashable, ...], tuple[str, ...]]
"""Classes and teachers."""


class StoredPeople:
    """Of the term's lessons, and of other terms' that share a teacher or a cohort with them."""

    def __init__(self, term: Term, since: datetime | None) -> None:
        self.term, self.since, self.zone = term, since, Institution.current().zone
        self.calendar = term.calendar()
        self._today = since.astimezone(self.zone).date() if since else date.min
        self._by_weekday = DatesByWeekday(self.calendar, self._today)
        self.lessons = lessons_sharing_people(term).defer("source").in_bulk()
        self._irregular = overviews(irregular(Lesson.objects.active().filter(term=term)), since)
        self._taught, self._company = teacher_ids(list(self.lessons)), Company(list(self.lessons))
        self._classes: dict[int, list[Hashable]] = defaultdict(list)
        attendance = Attendance.objects.filter(lesson__in=self.lessons)
        for lesson, group in attendance.values_list("lesson", "group"):
            self._classes[lesson].append(group)
        self._features: dict[int, set[str]] = defaultdict(set)
        needs = Lesson.features.through.objects.filter(lesson__term=term)
        for lesson, name in needs.values_list("lesson", "feature__name"):
            self._features[lesson].add(name)
        teachers = Teacher.objects.in_bulk()
        namesakes = Counter(each.name for each in teachers.values())
        self._names = {
            pk: each.name + f" ({pk})" * (namesakes[each.name] > 1) for pk, each in teachers.items()
        }
        self.away = {
            self._names[pk]: dates.parse_spans(t.unavailable) for pk, t in teachers.items()
        }

    def groups(self) -> dict[Hashable, Group]:
        terms = {each.term_id for each in self.lessons.values()}
        classes = ClassGroup.objects.filter(
            Q(lessons__is_withdrawn=False) | Q(pk__in=Visit.objects.values("group")), term__in=terms
        ).distinct()
        named = classes.select_related("subject", "term").defer("source", "term__source")
        groups: dict[Hashable, Group] = {}
        for each in named.prefetch_related("cohorts__programme"):
            cohorts = ((cohort.programme.name, cohort.year) for cohort in each.cohorts.all())
            group = group_of(str(each), (each.term_id, each.subject_id), cohorts, each)
            if each.term_id != self.term.pk:  # Its namesake here is another class.
                group = Group(f"{each} ({each.term})", group.subject, group.curricula)
            groups[each.pk] = group
        return groups

    def keep_to_regulars(self) -> None:
        """If nothing is to be retimed, guests can be commitments, held only on their own dates."""
        company = self._company
        for lesson, meetings in self._meetings().items():
            for each, _day, _time in meetings if lesson in company else ():
                if each.key:
                    self._taught[lesson] &= company.teachers_at(lesson, each.key)
                    self._classes[lesson] = [
                        g for g in self._classes[lesson] if g in (each.groups or ())
                    ]

    def classes_of(self, lesson: int) -> tuple[Hashable, ...]:
        return tuple(self._classes[lesson])

    def teachers_of(self, lesson: int) -> tuple[str, ...]:
        return tuple(sorted(self._names[pk] for pk in self._taught[lesson]))

    def details_of(self, lesson: int) -> Details:
        each = self.lessons[lesson]
        pattern = dates.Pattern(0, each.weeks, each.first_date, each.last_date)
        by_weekday = self._by_weekday.of(pattern)
        if overview := self._irregular.get(lesson):
            by_weekday = self._by_weekday.among(dates_by_weekday(overview))
        if (day := overview.prevailing.day if overview else each.day) is not None:
            by_weekday = self._by_weekday.sparing(by_weekday, replace(pattern, day=day))
        missed: dict[Hashable, list[date]] = defaultdict(list)
        company = self._company
        for meeting in overview.remaining if overview and lesson in company else ():
            away = self._taught[lesson] - company.teachers_at(lesson, meeting.key)
            groups = set(self._classes[lesson]) - set(company.groups_at(lesson, meeting.key))
            for who in (*groups, *(self._names[pk] for pk in away)):
                missed[who].append(meeting.key)
        return Details(
            by_weekday,
            self.teachers_of(lesson),
            each.weekly_periods or 0,
            has_guests_at_times=not missed.keys().isdisjoint(self._classes[lesson]),
            absences=absences(missed, self.term.first_date),
        )

    def commitments(self, moving: Collection[int]) -> Iterator[tuple[int, Commitment]]:
        """Each lesson's real meetings, but for those that would follow one of `moving`."""
        company = self._company
        for lesson, meetings in self._meetings().items():
            usual = self._usual_time(lesson, meetings)
            regulars = self.classes_of(lesson), self.teachers_of(lesson)
            days: dict[tuple[Span, _Present, bool], list[date]] = defaultdict(list)
            for meeting, day, time in meetings:
                is_weekly = time == usual and meeting.standing != Standing.EXTRA
                if not (is_weekly and lesson in moving):
                    days[time, regulars, is_weekly].append(day)
                if lesson in company:
                    days[time, self._guests(company, lesson, meeting, day), False].append(day)
            features = frozenset(self._features[lesson])
            for ((weekday, *hours), present, is_weekly), theirs in days.items():
                slot = slot_on(theirs, hours[0], hours[1], self.term.first_date)
                yield lesson, Commitment(slot, *present, weekday if is_weekly else None, features)

    def _usual_time(self, lesson: int, meetings: list[_Dated]) -> Span | None:
        """That of most meetings, by which a run knows it. Another term's has none in our week."""
        times = Counter(time for each, _day, time in meetings if each.standing != Standing.EXTRA)
        is_ours = self.lessons[lesson].term_id == self.term.pk
        return times.most_common(1)[0][0] if times and is_ours else None

    def _guests(self, company: Company, lesson: int, meeting: Meeting, day: date) -> _Present:
        """Classes that have been joined to it for some dates only, and their teachers."""
        teachers = company.teachers_at(lesson, meeting.key or day, is_make_up=not meeting.key)
        return (
            tuple(each for each in meeting.groups or () if each not in self._classes[lesson]),
            tuple(sorted(self._names[pk] for pk in teachers - self._taught[lesson])),
        )

    def _meetings(self) -> dict[int, list[_Dated]]:
        first, last = span_of(self.term)
        if (first := max(first, self._today)) > last:
            return {}
        with timezone.override(self.zone):
            meetings = lesson_meetings(Lesson.objects.filter(pk__in=self.lessons), first, last)
        found = defaultdict(list)
        for each in meetings:
            is_over = self.since and each.end <= self.since
            if each.lesson and each.standing != Standing.CANCELLED and not is_over:
                for day, start, end in dates.daily_parts(each.start, each.end, self.zone):
                    weekday = self.calendar.substitute_days.get(day, day.weekday())
                    found[each.lesson].append((each, day, (weekday, start, end)))
        return found
