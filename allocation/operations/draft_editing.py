from dataclasses import replace

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from allocation.models import Run
from allocation.operations.drafting import findings_of, store_placements
from allocation.permissions import require_run
from allocation.queries.workbench import Workbench
from allocation.solver.arrays import UNPLACED
from allocation.solver.explain import UNFINISHED, Reason
from allocation.solver.outcome import Outcome
from allocation.solver.scorer import offenders
from allocation.solver.solve import result_of
from timetabling.operations.recording import lock, operation
from timetabling.permissions import Actor


@operation
def edit_draft(actor: Actor, run: Run, lesson: int, room: str) -> dict[str, str]:
    """Give a lesson another room in a draft, or with an empty name none.

    Whoever was there takes its old room or another free one, or goes without. Its meetings at
    other times follow if the room is free then. Returns each lesson that changed, by label, with
    its new room.
    """
    require_run(actor, run)
    lock(Run, [run.pk])
    run.refresh_from_db()
    if run.status != Run.Status.DRAFT or run.chooses_times:
        raise ValidationError(_("Only a draft can be edited."))
    bench = Workbench(run)
    problem = bench.problem.settled(before := bench.drafted(run))
    index, target = bench.index_of.get(lesson), problem.rooms.index.get(room, UNPLACED)
    if index is None or (room and target not in problem.candidates[index]):
        raise ValidationError(_("That lesson cannot have that room."))
    if problem.pins[index] != UNPLACED:
        raise ValidationError(_("This lesson is pinned."))
    before[offenders(problem, before)] = UNPLACED  # Whatever has stopped being valid since the run.
    after = before.copy()
    displaced = bench.occupants(after, index, target) if room else []
    after[displaced], after[index] = UNPLACED, target
    for other in displaced:
        free = [
            problem.rooms.index[each.room]
            for each in bench.options(after, other)
            if not each.occupants
        ]
        after[other] = before[index] if before[index] in free else next(iter(free), UNPLACED)
    for part in bench.parts_of[lesson][1:]:
        is_free = target in problem.candidates[part] and not bench.occupants(after, part, target)
        if is_free or not room:
            after[part] = target
    if offenders(problem, after):
        raise ValidationError(_("That would give two rooms to a class that must keep to one."))
    result = result_of(problem, Outcome(after, is_cut_short=run.is_cut_short))
    withheld = {each for each, (_room, why) in bench.outcomes(run).items() if why == "withheld"}
    withheld.update(() if room else bench.parts_of[lesson])
    reasons = {
        each: Reason("withheld")
        if each in withheld
        else Reason("edited")
        if why.code == UNFINISHED
        else why
        for each, why in result.reasons.items()
    }
    result = replace(result, reasons=reasons)
    findings = findings_of(bench.source, result)
    run.outsets = findings["outsets"] = findings["outsets"] | run.outsets
    Run.objects.filter(pk=run.pk).update(conflicts=[], **findings)
    store_placements(run, bench.source, result)
    return {problem.lessons[each].label: result.rooms[each] for each in (index, *displaced)}
