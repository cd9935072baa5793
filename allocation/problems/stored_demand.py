"""The timetabler's demand, from the database."""

from collections.abc import Hashable
from datetime import date

from allocation.models import Run
from allocation.problems.demands import DatesByWeekday, bells_of, group_of
from allocation.problems.from_database import TermProblem, one_snapshot, term_problem
from allocation.solver.times.demand import Demand, Details, Group
from allocation.solver.times.rules import HC
from timetabling import dates
from timetabling.models import Building, Institution, Lesson, Teacher
from timetabling.queries.people import teacher_ids


def term_demand(run: Run) -> tuple[Demand, TermProblem]:
    with one_snapshot():
        source, term = term_problem(run), run.term
        since = (
            source.since.astimezone(Institution.current().zone).date() if source.since else date.min
        )
        by_weekday, teachers = DatesByWeekday(term.calendar(), since), Teacher.objects.in_bulk()
        lessons, taught = (
            Lesson.objects.defer("source").in_bulk(source.lesson_ids),
            teacher_ids(source.lesson_ids),
        )
        details = [
            Details(
                by_weekday.of(dates.Pattern(0, each.weeks, each.first_date, each.last_date)),
                tuple(sorted(teachers[pk].name for pk in taught[each.pk])),
                each.weekly_periods or 0,
            )
            for each in map(lessons.__getitem__, source.lesson_ids)
        ]
        classes = term.classes.filter(lessons__is_withdrawn=False).distinct().defer("source")
        groups: dict[Hashable, Group] = {
            each.pk: group_of(
                str(each),
                each.subject_id,
                ((c.programme.name, c.year) for c in each.cohorts.all()),
                each,
            )
            for each in classes.select_related("subject").prefetch_related("cohorts__programme")
        }
        periods = [
            (dates.minutes(each.start), dates.end_minutes(each.end), each.shift, each.days)
            for each in term.periods.all()
        ]
        demand = Demand(
            source.inputs,
            details,
            groups,
            bells_of(periods),
            {each.name: dates.parse_spans(each.unavailable) for each in teachers.values()},
            dict(Building.objects.values_list("name", "cost")),
            frozenset(map(HC, run.relaxed)),
        )
    return demand, source
