"""The weeks of a room, a class, a teacher, a programme or a student's own choice of classes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache, partial
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from timetabling.dates import monday_of
from timetabling.models import Attendance, ClassGroup, Lesson, Programme, Teacher, Term, Visit
from timetabling.permissions import manages_department, manages_room, manages_teacher
from timetabling.queries.absences import absences
from timetabling.queries.company import Company
from timetabling.queries.meetings import Meeting, booked_meetings, lesson_meetings, reservations_on
from timetabling.queries.news import lessons_with_news
from timetabling.queries.people import lessons_taught_by
from timetabling.queries.rooms import listed_rooms
from timetabling.queries.search import classes_matching
from timetabling.queries.terms import current_terms
from timetabling.views.access import key_for, public, signed_in_user
from timetabling.views.common import ids_in, shown_date
from timetabling.views.grids import Week
from timetabling.views.request import Request

_MOST_CHOSEN_CLASSES = 40


@dataclass
class Timetable:
    name: str
    meetings: Callable[[date, date], list[Meeting]]
    context: dict[str, Any]
    query: dict[str, Any] = field(default_factory=dict)
    """What its address needs besides its id."""
    term: Term | None = None
    absences: Callable[[date, date], list[Meeting]] = lambda first, last: []
    """What its week also shows, for those who come looking."""
    page_context: Callable[[], dict[str, Any]] = dict
    """What only its page needs, and not its feed."""


def _of_lessons(
    lessons: QuerySet[Lesson], is_theirs: Callable[[Meeting], bool]
) -> Callable[[date, date], list[Meeting]]:
    """`is_theirs` decides where a lesson's classes differ from date to date."""

    def meetings(first: date, last: date) -> list[Meeting]:
        margin = timedelta(366)  # A lesson's own dates may lie this far outside its term.
        near = lessons.filter(
            term__last_date__gte=first - margin, term__first_date__lte=last + margin
        )
        found = lesson_meetings(near, first, last)
        return [each for each in found if each.groups is None or is_theirs(each)]

    return meetings


def _of_classes(groups: Any) -> Callable[[date, date], list[Meeting]]:
    """`groups` are ids, or a query of them."""
    attended = Attendance.objects.filter(group__in=groups).order_by().values("lesson")
    visited = Visit.objects.filter(group__in=groups).values("lesson")
    ids = cache(lambda: set(groups))
    return _of_lessons(
        Lesson.objects.filter(pk__in=attended.union(visited)),
        lambda meeting: not ids().isdisjoint(meeting.groups or ()),
    )


def of_room(request: Request, pk: int) -> Timetable:
    rooms = listed_rooms().prefetch_related("features", "shares__sector", "shares__department")
    room, user = get_object_or_404(rooms, pk=pk), signed_in_user(request)
    return Timetable(
        room.name,
        lambda first, last: booked_meetings(reservations_on(first, last).filter(classroom=room)),
        {"room": room, "manages": user and manages_room(user, room)},
        absences=partial(absences, [pk]),
    )


def of_class(request: Request, pk: int) -> Timetable:
    groups = ClassGroup.objects.select_related("subject", "department", "term")
    group = get_object_or_404(groups.prefetch_related("teachers", "cohorts__programme"), pk=pk)
    user = signed_in_user(request)
    context = {"group": group, "manages": user and manages_department(user, group.department_id)}

    def listed() -> dict[str, Any]:
        return {"lessons": lessons_with_news([pk])[pk]}

    return Timetable(str(group), _of_classes([pk]), context, term=group.term, page_context=listed)


def of_teacher(request: Request, pk: int) -> Timetable:
    teacher = get_object_or_404(Teacher, pk=pk)
    user = signed_in_user(request)
    context = {"teacher": teacher, "manages": user and manages_teacher(user, teacher)}
    company_of = cache(lambda lesson: Company([lesson]))

    def teaches(meeting: Meeting) -> bool:
        day, company = meeting.key or timezone.localdate(meeting.start), company_of(meeting.lesson)
        return pk in company.teachers_at(meeting.lesson or 0, day, is_make_up=not meeting.key)

    return Timetable(teacher.name, _of_lessons(lessons_taught_by([pk]), teaches), context)


def of_programme(request: Request, pk: int) -> Timetable:
    programme = get_object_or_404(Programme, pk=pk)
    cohorts = list(programme.cohorts.select_related("programme"))
    chosen = next((each for each in cohorts if str(each.year) == request.GET.get("year")), None)
    groups = ClassGroup.objects.filter(cohorts__in=[chosen] if chosen else cohorts)
    context = {
        "years": [each.year for each in cohorts if each.year],
        "year": chosen and chosen.year,
    }
    query = {"year": chosen.year} if chosen else {}
    return Timetable(
        str(chosen or programme), _of_classes(groups.values_list("pk", flat=True)), context, query
    )


def of_personal(request: Request) -> Timetable:
    """The address is all there is to it, so it can be shared and needs no account."""
    asked = ids_in(request, "class")[:_MOST_CHOSEN_CLASSES]
    groups = list(
        ClassGroup.objects.filter(pk__in=asked).select_related("subject").order_by("subject__code")
    )
    ids, text = [group.pk for group in groups], request.GET.get("q", "").strip()[:100]
    address = partial(reverse, "personal")
    context: dict[str, Any] = {
        "text": text,
        "chosen": [(g, address(query={"class": [pk for pk in ids if pk != g.pk]})) for g in groups],
        "link": request.build_absolute_uri(address(query={"class": ids})),
    }
    if text:
        found = classes_matching(text).filter(term__in=current_terms(timezone.localdate()))
        found = (
            found.exclude(pk__in=ids).select_related("subject").order_by("subject__code", "name")
        )
        context["found"] = [(g, address(query={"class": [*ids, g.pk]})) for g in found[:12]]
    return Timetable(_("My timetable"), _of_classes(ids), context, {"class": ids})


KINDS: dict[str, Callable[..., Timetable]] = {
    "room": of_room,
    "class": of_class,
    "teacher": of_teacher,
    "programme": of_programme,
    "personal": of_personal,
}


@public
def week(request: Request, kind: str, **arguments: int) -> HttpResponse:
    timetable = KINDS[kind](request, **arguments)
    monday = monday_of(shown_date(request, timetable.term))
    path = reverse(f"{kind}-feed", kwargs=arguments)
    query = timetable.query | key_for(request, path)
    days = monday, monday + timedelta(6)
    context = (
        timetable.context
        | timetable.page_context()
        | {
            "name": timetable.name,
            "week": Week.of([*timetable.meetings(*days), *timetable.absences(*days)], monday),
            "downloads": {
                ending.upper(): reverse(
                    f"{kind}-table",
                    kwargs=arguments | {"ending": ending},
                    query=timetable.query | {"date": monday + timedelta(2)},
                )
                for ending in ("xlsx", "csv")
            },
            "feed": request.build_absolute_uri(
                reverse(f"{kind}-feed", kwargs=arguments, query=query)
            ),
        }
    )
    return render(request, f"timetables/{kind}.html", context)
