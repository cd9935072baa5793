from datetime import timedelta

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone

from timetabling.dates import monday_of
from timetabling.models import ClassGroup, Lesson
from timetabling.queries.fit import objection_to
from timetabling.queries.meetings import lesson_meetings
from timetabling.queries.people import teachers_of
from timetabling.views.common import shown_date
from timetabling.views.grids import Week
from timetabling.views.request import Request

_BEYOND_THE_TERM = timedelta(days=366)


def lesson_detail(request: Request, pk: int) -> HttpResponse:
    lessons = Lesson.objects.named().select_related("term", "room__building", "pinned_room")
    places = [
        f"{rule}_rooms__{place}"
        for rule in ("allowed", "preferred")
        for place in ("classroom", "building")
    ]
    lesson = get_object_or_404(lessons.prefetch_related("features", *places), pk=pk)
    first, last = (
        lesson.term.first_date - _BEYOND_THE_TERM,
        lesson.term.last_date + _BEYOND_THE_TERM,
    )
    context = {
        "lesson": lesson,
        "teachers": teachers_of(lesson),
        "meetings": lesson_meetings(Lesson.objects.filter(pk=pk), first, last),
        "misfit": lesson.room and objection_to(lesson, lesson.room),
        "chosen_date": request.GET.get("date", ""),
        "now": timezone.now(),
    }
    return render(request, "timetabling/lesson.html", context)


def class_week(request: Request, pk: int) -> HttpResponse:
    groups = ClassGroup.objects.select_related("subject", "department", "term")
    group = get_object_or_404(groups.prefetch_related("teachers", "cohorts__programme"), pk=pk)
    monday = monday_of(shown_date(request, group.term))
    lessons = Lesson.objects.filter(classes=group)
    context = {
        "group": group,
        "lessons": lessons.active().select_related("room__building").order_by("day", "start"),
        "week": Week.of(lesson_meetings(lessons, monday, monday + timedelta(6)), monday),
    }
    return render(request, "timetabling/class.html", context)
