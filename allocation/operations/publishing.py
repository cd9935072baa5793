"""A draft becomes the timetable: one transaction, checked against all that has happened since."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date, datetime
from functools import partial

from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.models import User
from allocation.models import Run
from allocation.operations.conflicts import (
    Accepted,
    Consent,
    at_most,
    hand_conflicts,
    review_skipped,
)
from allocation.operations.conflicts import Overtaken as Overtaken
from allocation.operations.sittings import overrules_own_dates, pending_sittings, retimed
from allocation.permissions import require_run
from allocation.problems.kept_dates import kept_by, roomless_in
from allocation.queries.new_rules import left_out_conflicts, off_the_bells, with_new_wishes
from allocation.queries.parts import rooms_by_time
from allocation.queries.people_conflicts import people_conflicts
from allocation.queries.redealing import redealing_conflicts
from allocation.queries.results import published_run
from allocation.queries.since_the_draft import (
    changed_by_hand,
    changed_since,
    housed_since,
    published_since,
    unseen_by,
    with_dates_changed,
)
from allocation.queries.starts import start_of
from allocation.rehousing import rehoused
from timetabling.dates import instant
from timetabling.models import (
    Change,
    ChangeEntry,
    Classroom,
    Lesson,
    Reservation,
    Term,
    Visit,
)
from timetabling.operations.bulk import refresh_statistics
from timetabling.operations.recording import Recording, lock, operation
from timetabling.operations.reverting import reverted, without_lost_rooms
from timetabling.operations.settling import settle
from timetabling.operations.undo import revert
from timetabling.overviews import Overview
from timetabling.plans import Plan, meetings_of
from timetabling.queries.clashes import clash_sentences, people_clashes
from timetabling.queries.plans import Plans, stored_plans
from timetabling.replanning import Proposal

_RECORDED = ("room", "stretches", "date_changes")


@operation
def publish(
    actor: User | None,
    run: Run,
    *,
    accept_conflicts: Accepted = False,
    as_of: datetime | None = None,
) -> None:
    """Book the draft's rooms from now on, or from `as_of`.

    With `accept_conflicts`, whatever has been done since the draft wins and is listed on the run.
    """
    require_run(actor, run)
    lock(Term, [run.term_id])  # One publication at a time.
    publishable = Run.objects.filter(
        pk=run.pk, status__in=[Run.Status.DRAFT, Run.Status.PUBLISHING]
    )
    if not publishable.exists():
        raise ValidationError(_("Only a draft can be published, and this run is not one now."))
    only = None if run.chooses_times else _RECORDED
    recording = Recording(actor, Change.Verb.PUBLISH, as_of or timezone.now(), only=only)
    drafted = run.sittings if run.chooses_times else run.placements
    lock(Lesson, list(drafted.values_list("lesson", flat=True)))
    since = instant(run.from_date, 0, recording.zone) if run.from_date else recording.now
    unseen = unseen_by(run)
    consent = Consent(accept_conflicts)
    consent.require(published_since(run))
    if run.chooses_times:
        conflicts = _write_timetable(recording, run, unseen, consent)
    else:
        stored, proposals = _drafted(recording, run, since)
        put_back = {pk for pk, each in proposals.items() if _undoes_housing(run, stored, pk, each)}
        conflicts = _write(recording, stored, proposals, unseen, consent, put_back)
    is_still_wanted = publishable.update(
        status=Run.Status.PUBLISHED,
        error="",
        published_by=actor,
        published_at=timezone.now(),
        publication=recording.change,
        conflicts=conflicts,
    )
    if not is_still_wanted:
        raise ValidationError(_("Only a draft can be published, and this run is not one now."))


@operation
def roll_back(actor: User | None, run: Run, *, accept_conflicts: Accepted = False) -> None:
    """From now on, lessons return to the rooms that they had. The run is a draft again."""
    require_run(actor, run)
    lock(Term, [run.term_id])
    run.refresh_from_db()
    if not run.published_at or published_run(run.term) != run:
        raise ValidationError(_("Only a term's latest publication can be rolled back."))
    consent = Consent(accept_conflicts)
    if run.chooses_times:
        conflicts = _return_times(actor, run, consent)
    else:
        conflicts = _return_rooms(actor, run, consent)
    Run.objects.filter(pk=run.pk).update(
        status=Run.Status.DRAFT,
        published_at=None,
        published_by=None,
        publication=None,
        conflicts=conflicts,
    )


def _return_times(actor: User | None, run: Run, consent: Consent) -> list[str]:
    """A time that the run freed may have been given to the same people since."""
    if not run.publication:
        return []
    changed = changed_since(run.publication)
    before = people_clashes(changed) if changed else set()
    recording = Recording(actor, Change.Verb.ROLL_BACK)
    revert(recording, run.publication, None if run.only_untimed else start_of(run, recording.now))
    conflicts = clash_sentences(people_clashes(changed) - before) if changed else []
    consent.require(conflicts)
    return conflicts


def _return_rooms(actor: User | None, run: Run, consent: Consent) -> list[str]:
    recording = Recording(actor, Change.Verb.ROLL_BACK, only=_RECORDED)
    entries = ChangeEntry.objects.filter(
        change=run.publication_id or 0, model=Lesson._meta.label_lower
    )
    states = {entry.object_id: entry.states for entry in entries}
    lock(Lesson, states)
    resting = Q(pk__in=Visit.objects.filter(until=None).values("own_lesson"))  # It may come back.
    standing = Lesson.objects.filter(
        Q(is_withdrawn=False) | resting, pk__in=states, is_online=False, day__isnull=False
    )
    stored = stored_plans(list(standing.values_list("pk", flat=True)))
    known, proposals = set(Classroom.objects.values_list("pk", flat=True)), {}
    for pk, plan in stored.of.items():
        outset = stored.outset(pk, recording.now)
        if (back := reverted(plan, outset, *states[pk], is_strict=False)) != plan:
            proposals[pk] = Proposal(without_lost_rooms(back, known), may_stay=True)
    since_then = Change.objects.filter(pk__gt=run.publication_id or 0)
    return _write(recording, stored, proposals, since_then, consent)


def _drafted(recording: Recording, run: Run, since: datetime) -> tuple[Plans, dict[int, Proposal]]:
    """For the lessons that are not in the draft's room on every date that they could be."""
    placements = run.placements.filter(
        lesson__is_withdrawn=False, lesson__is_online=False, lesson__day__isnull=False
    )
    rooms = dict(placements.values_list("lesson", "room"))
    stored, proposals = stored_plans(rooms), {}
    outsets = {pk: stored.outset(pk, recording.now, since) for pk in stored.of}
    then = min(recording.now, run.started_at or run.created_at)
    then = max(then, since) if run.from_date else then
    found = {pk: Overview(stored.of[pk], at.calendar, at.zone, then) for pk, at in outsets.items()}
    kept, by_time = kept_by(run, found), rooms_by_time(run)
    for pk, overview in found.items():
        proposal = rehoused(overview, outsets[pk], rooms[pk], kept.get(pk), by_time.get(pk, {}))
        if proposal.plan != overview.plan:
            proposals[pk] = replace(proposal, may_stay=True, lapses_if_all_stay=True)
    return stored, proposals


def _write(
    recording: Recording,
    stored: Plans,
    proposals: Mapping[int, Proposal],
    unseen: QuerySet[Change],
    consent: Consent,
    put_back: Collection[int] = (),
) -> list[str]:
    """Returns the conflicts with the `unseen` changes, if they are accepted."""
    # A date that a lesson already lacked in the room where it stays is no news.
    moving = {pk for pk, each in proposals.items() if _changes_rooms(stored.of[pk], each.plan)}
    # Dates that were given rooms of their own since can make such a room pass for the usual one.
    is_publishing = recording.verb == Change.Verb.PUBLISH
    drafted, exposed = (moving, moving) if is_publishing else (set[int](), set(proposals))
    overruled = {pk for pk in drafted if _takes_own_rooms(stored, pk, proposals[pk].plan)}
    overruled.update(put_back)
    if is_publishing:
        overruled |= {pk for pk, each in proposals.items() if _unhouses(stored, pk, each.plan)}
    by_hand = (changed_by_hand(unseen) & exposed) | with_dates_changed(unseen, overruled)
    barred = left_out_conflicts({pk: _rooms_entered(stored, pk, proposals[pk]) for pk in drafted})
    ours = {pk: each for pk, each in proposals.items() if pk not in by_hand and pk not in barred}
    conflicts = [*hand_conflicts(by_hand), *at_most(barred.values())]
    recording.watch(Lesson, ours)
    review = partial(review_skipped, stored, conflicts, moving, consent)
    settle(recording, stored, ours, skip_conflicts=True, before_writing=review)
    _finish(recording)
    return conflicts


def _changes_rooms(old: Plan, new: Plan) -> bool:
    def own_rooms(plan: Plan) -> dict[date, int]:
        return {key: each.room for key, each in plan.departures.items() if each.room}

    return old.stretches != new.stretches or own_rooms(old) != own_rooms(new)


def _takes_own_rooms(stored: Plans, lesson: int, new: Plan) -> bool:
    if not stored.of[lesson].departures:
        return False
    rooms = {each.key: each.room for each in meetings_of(new, stored.calendars[lesson])}
    own = (each for each in stored.meetings(lesson) if each.room and each.departure.room)
    return any(rooms.get(each.key) != each.room for each in own)


def _unhouses(stored: Plans, lesson: int, new: Plan) -> bool:
    """Some single date. It may have lacked a room in the draft, and been put back since."""
    if not new.departures:
        return False
    meetings = meetings_of(new, stored.calendars[lesson])
    lacking = {each.key for each in meetings if each.lacks_a_room and each.stretch.room}
    return any(each.room and each.key in lacking for each in stored.meetings(lesson))


def _undoes_housing(run: Run, stored: Plans, lesson: int, proposal: Proposal) -> bool:
    """A date that the run found roomless has a room again, and would lose it or move needlessly."""
    if not (roomless := roomless_in(run, lesson)):
        return False
    rooms = {each.key: each.room for each in meetings_of(proposal.plan, stored.calendars[lesson])}
    return any(
        each.room != rooms.get(each.key) and (run.keeps_rooms or not rooms.get(each.key))
        for each in stored.meetings(lesson)
        if each.room and str(each.key) in roomless
    )


def _rooms_entered(stored: Plans, lesson: int, proposal: Proposal) -> set[int | None]:
    def rooms(plan: Plan) -> set[int | None]:
        return {each.room for each in plan.stretches} | {d.room for d in plan.departures.values()}

    old, new = stored.of[lesson], proposal.plan
    latest = {new.stretches[-1].room} - {old.stretches[-1].room}  # It may have had it before.
    return (rooms(new) - rooms(old)) | latest


def _finish(recording: Recording) -> None:
    recording.finish()
    refresh_statistics(Reservation, Lesson)


def _write_timetable(
    recording: Recording, run: Run, unseen: QuerySet[Change], consent: Consent
) -> list[str]:
    pending, since = pending_sittings(run), start_of(run, recording.now)
    by_hand = changed_by_hand(unseen, "day", "start", "end", "weekly_periods") & pending.keys()
    by_hand |= with_new_wishes(pending, unseen)
    overruled = {pk for pk, each in pending.items() if overrules_own_dates(each[0])}
    exposed = [pk for pk, each in pending.items() if run.keeps_rooms or not each[0].room_id]
    by_hand |= with_dates_changed(unseen, overruled | housed_since(run, exposed))
    dropped = {pending[pk][0].proposal for pk in by_hand} - {None}
    ours = {
        pk: each
        for pk, each in pending.items()
        if pk not in by_hand and each[0].proposal not in dropped
    }
    barred = left_out_conflicts({pk: {each.room_id for each in ours[pk]} for pk in ours})
    barred |= off_the_bells(run.term, ours)
    barred |= {
        pk: sentence
        for pk, sentence in redealing_conflicts(pending, by_hand, unseen).items()
        if pk in ours
    }
    held_back = people_conflicts(run, ours, since, barred)
    written = [each for pk, each in ours.items() if pk not in held_back]
    stored, proposals = retimed(recording, written, since, run)
    conflicts = [*hand_conflicts(by_hand), *held_back.values()]
    review = partial(review_skipped, stored, conflicts, set(proposals), consent)
    settle(recording, stored, proposals, skip_conflicts=True, before_writing=review)
    _finish(recording)
    return conflicts
