"""An export gives one row for all of a lesson's dates and company. An edit reaches all of that."""

from collections.abc import Mapping

from django.utils.translation import gettext as _

from timetabling.dates import clock, monday_of
from timetabling.exchange.faults import Remark
from timetabling.models import Lesson, Visit
from timetabling.operations.recording import Recording
from timetabling.operations.settling import settle
from timetabling.plans import Departure, Occurrence, Plan, meetings_of
from timetabling.queries.effects import dates_text
from timetabling.queries.plans import stored_plans
from timetabling.queries.snapshots import State, plain
from timetabling.replanning import Proposal, staying, tidied, with_departures


def forget_unlisted_lessons(recording: Recording, hosts: set[int], listed: set[int]) -> None:
    """The export had these joint lessons as its own, so no guest goes back to one that it lacks."""
    recording.watch(Lesson, hosts)
    stays = Visit.objects.filter(lesson__in=hosts, until=None, own_lesson__is_withdrawn=True)
    stays.exclude(own_lesson__in=listed).update(own_lesson=None)


def follow_edits(
    recording: Recording, exported: Mapping[int, State], said: Mapping[int, State]
) -> list[Remark]:
    """Dates that had the exported room, day or hours as their own take the new one, if they can."""
    stored, proposals = stored_plans(exported.keys() & said.keys()), {}
    for pk, plan in stored.of.items():
        outset = stored.outset(pk, recording.now)
        were = {each.key: each for each in outset.ahead(plan) if not each.is_cancelled}
        changes = {
            key: following
            for key, each in were.items()
            if (following := _following(each, plan, exported[pk], said[pk])) != each.departure
        }
        for each in meetings_of(with_departures(plan, changes), outset.calendar):
            if not outset.is_ahead(each):
                changes.pop(each.key, None)
        if changes:
            fallbacks = {key: staying(were[key], were[key], plan) for key in changes}
            proposals[pk] = Proposal(with_departures(plan, changes), fallbacks)
    recording.watch(Lesson, proposals)
    settle(recording, stored, proposals, skip_conflicts=True)
    cause, notes = _("%(lesson)s cannot follow the edit on some dates (%(dates)s)."), []
    for pk, proposal in proposals.items():
        wanted = set(meetings_of(proposal.plan, stored.calendars[pk]))
        if left := [each.start(stored.zone) for each in stored.meetings(pk) if each not in wanted]:
            names = {"lesson": Lesson.objects.named().get(pk=pk).label, "dates": dates_text(left)}
            notes.append(Remark("", None, "", cause % names))
    return notes


def _following(meeting: Occurrence, plan: Plan, was: State, now: State) -> Departure:
    own = meeting.departure
    if own.is_empty or not meeting.usual_date:
        return own
    usual = plan.stretch_on(meeting.usual_date)
    if own.room and own.room == was.get("current_room") != now.get("current_room") == usual.room:
        own = own._replace(room=None)
    is_in_its_week = own.date and monday_of(own.date) == monday_of(meeting.key)
    if is_in_its_week and meeting.date.weekday() == was.get("day") != now.get("day"):
        own = own._replace(date=None)
    hours = [plain(clock(minute)) for minute in meeting.hours]
    if own.hours and hours == [was.get("start"), was.get("end")] != [
        now.get("start"),
        now.get("end"),
    ]:
        own = own._replace(hours=usual.hours)
    if own == meeting.departure:
        return own
    return tidied(own, plan, meeting.usual_date, own.date or meeting.usual_date)
