"""The timetabler's demand, from the database."""

from dataclasses import replace

from allocation.models import Run
from allocation.problems.demands import bells_of
from allocation.problems.from_database import TermProblem, one_snapshot, term_problem
from allocation.problems.stored_people import StoredPeople
from allocation.solver.times.demand import Demand
from allocation.solver.times.rules import HC
from timetabling import dates
from timetabling.models import Building


def term_demand(run: Run) -> tuple[Demand, TermProblem]:
    with one_snapshot():
        source = term_problem(run)
        people = StoredPeople(run.term, source.since)
        if run.only_untimed:
            people.keep_to_regulars()
            source.inputs.lessons = [
                replace(each, classes=people.classes_of(pk))
                for each, pk in zip(source.inputs.lessons, source.lesson_ids, strict=True)
            ]
        periods = [
            (dates.minutes(each.start), dates.end_minutes(each.end), each.shift, each.days)
            for each in run.term.periods.all()
        ]
        # Choosing buildings changes no time, so nothing can be in its way.
        held = () if run.method == "buildings" else people.commitments(set(source.lesson_ids))
        uneven = {pk for pk, _key in source.staying} | {source.lesson_ids[i] for i in source.apart}
        tied = uneven if run.method == "repair" else ()
        demand = Demand(
            source.inputs,
            [
                replace(people.details_of(pk), has_rooms_of_its_own=pk in tied)
                for pk in source.lesson_ids
            ],
            people.groups(),
            bells_of(periods),
            people.away,
            dict(Building.objects.values_list("name", "cost")),
            frozenset(map(HC, run.relaxed)),
            [commitment for _lesson, commitment in held],
        )
    return demand, source
