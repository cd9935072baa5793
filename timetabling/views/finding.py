"""Find a room: for a lesson, or for anything else."""

from functools import partial
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone

from timetabling.forms.finding import FindForEventForm, FindForLessonForm
from timetabling.models import Classroom, Lesson
from timetabling.operations.moves import Move
from timetabling.permissions import (
    bookable_rooms,
    manages_department,
    may_ask_about,
    require_department,
)
from timetabling.queries.chains import find_chains
from timetabling.queries.free_rooms import free_among, nearly_free, ranked_rooms, survey
from timetabling.queries.overviews import describe
from timetabling.queries.scope import affected_by_a_move, meetings_ahead, next_date, why_none_ahead
from timetabling.views.request import SignedInRequest

_ROOMS_SHOWN = 12


def find_for_lesson(request: SignedInRequest, pk: int) -> HttpResponse:
    lesson = get_object_or_404(Lesson.objects.named(), pk=pk)
    describe([lesson])
    if not may_ask_about(request.user, lesson):
        require_department(request.user, lesson.department_id)
    asked = request.GET.copy()
    asked.setdefault("scope", "from")
    if "date" not in asked:
        asked["date"] = str(next_date(lesson))
    form = FindForLessonForm(asked)
    context: dict[str, Any] = {"lesson": lesson, "form": form, "asked": asked}
    if form.is_valid():
        context |= _offers_for_lesson(request, lesson, form)
    return render(request, "timetabling/find_for_lesson.html", context)


def _offers_for_lesson(
    request: SignedInRequest, lesson: Lesson, form: FindForLessonForm
) -> dict[str, Any]:
    dates, move = form.cleaned_data["dates"], Move(lesson.pk, **form.cleaned_data["new_time"])
    meetings = affected_by_a_move(meetings_ahead([lesson.pk], dates)[lesson.pk], dates)
    if not meetings or lesson.is_online:
        form.add_error(None, why_none_ahead(lesson, dates))
        return {}
    zone = timezone.get_current_timezone()
    times = [move.times_for(each, zone, of_series=dates.is_series) for each in meetings]
    own = {meeting.reservation for meeting in meetings if meeting.reservation}
    wanted = set(form.rooms().values_list("pk", flat=True))
    if times == [(meeting.start, meeting.end) for meeting in meetings]:  # It is already there.
        held = {meeting.room and meeting.room.id for meeting in meetings}
        wanted -= held if len(held) == 1 else set()

    def rooms(*, to_borrow: bool) -> list[Classroom]:
        ranked = ranked_rooms([lesson.pk], to_borrow=to_borrow)[lesson.pk]
        return [room for room in ranked if room.pk in wanted]

    ours = survey(rooms(to_borrow=False), times, own)
    found: dict[str, Any] = {
        "count": len(times),
        "free": [offer for offer in ours if not offer.taken][:_ROOMS_SHOWN],
    }
    if not found["free"]:
        found["near"] = nearly_free(ours, len(times))[:_ROOMS_SHOWN]
        found["chains"] = find_chains(ours, own, dates, partial(manages_department, request.user))
        found["to_borrow"] = free_among(rooms(to_borrow=True), times, own)[:5]
    return found


def find_for_event(request: SignedInRequest) -> HttpResponse:
    form = FindForEventForm(request.GET or None, initial={"date": timezone.localdate()})
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        times = form.cleaned_data["times"]
        ours = set(bookable_rooms(request.user).values_list("pk", flat=True))
        rooms = sorted(form.rooms(), key=lambda room: (room.pk not in ours, room.capacity))
        free = free_among(rooms, times)
        for offer in free:
            offer.needs_asking = offer.room.pk not in ours
        when = request.GET.copy()
        for name in ("seats", "building", "features"):
            when.pop(name, None)
        context |= {"count": len(times), "free": free[: 2 * _ROOMS_SHOWN], "when": when}
        if all(offer.needs_asking for offer in free):
            offers = survey((room for room in rooms if room.pk in ours), times)
            context["near"] = nearly_free(offers, len(times))[:_ROOMS_SHOWN]
    return render(request, "timetabling/find_for_event.html", context)
