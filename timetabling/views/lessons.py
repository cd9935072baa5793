from datetime import timedelta

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone

from timetabling.models import Classroom, Lesson
from timetabling.permissions import manages_lesson, may_ask_about
from timetabling.queries.displaced import name_causes
from timetabling.queries.fit import objection_sentence
from timetabling.queries.meetings import meetings_between
from timetabling.queries.misfits import booked_misfits
from timetabling.queries.news import news_of
from timetabling.queries.people import teachers_of
from timetabling.views.access import public, signed_in_user
from timetabling.views.request import Request

_BEYOND_THE_TERM = timedelta(days=366)


@public
def lesson_detail(request: Request, pk: int) -> HttpResponse:
    lessons = Lesson.objects.named().select_related("term", "pinned_room")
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
    user = signed_in_user(request)
    misfit = booked_misfits([pk]).get(pk) if user else None
    stays = lesson.absences.filter(Q(until=None) | Q(until__gt=timezone.localdate()))
    context = {
        "manages": user and manages_lesson(user, lesson),
        "may_ask": user and may_ask_about(user, lesson),
        "lesson": lesson,
        "hosts": Lesson.objects.named().filter(pk__in=stays.values("lesson")),
        "teachers": teachers_of(lesson),
        "meetings": name_causes(meetings_between([pk], first, last)),
        "news": news_of(lesson),
        "misfit": misfit
        and objection_sentence(misfit.rule, lesson, Classroom.objects.get(pk=misfit.room)),
        "chosen_date": request.GET.get("date", ""),
        "now": timezone.now(),
    }
    return render(request, "timetabling/lesson.html", context)
