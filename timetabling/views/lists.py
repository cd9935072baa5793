from collections.abc import Iterable

from django.db.models import OuterRef, Q, Subquery
from django.db.models.functions import Greatest, Least
from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone

from timetabling.forms.filters import RoomFilter
from timetabling.models import ClassGroup, Event, Lesson, Reservation, Standby
from timetabling.permissions import managed_rooms, require_secretary
from timetabling.queries.news import News, lessons_with_news
from timetabling.queries.search import classes_matching, listed
from timetabling.queries.terms import current_terms
from timetabling.views.access import public
from timetabling.views.common import page_of
from timetabling.views.request import Request, SignedInRequest


@public
def room_list(request: Request) -> HttpResponse:
    filters = RoomFilter(request.GET.dict(), request.user)
    page = page_of(request, filters.rooms().prefetch_related("features"), 100)
    return render(request, "timetabling/rooms.html", {"filters": filters, "page": page})


def rows_of(groups: Iterable[ClassGroup]) -> list[tuple[ClassGroup, list[tuple[Lesson, News]]]]:
    groups = list(groups)
    lessons = lessons_with_news([group.pk for group in groups])
    return [(group, lessons[group.pk]) for group in groups]


def class_list(request: SignedInRequest) -> HttpResponse:
    require_secretary(request.user)
    text, terms = request.GET.get("q", "").strip()[:100], current_terms(timezone.localdate())
    groups = classes_matching(text).filter(term__in=terms)
    if not request.user.is_central:
        groups = groups.filter(department__in=request.user.reach.teaching_departments)
    page = page_of(request, listed(groups))
    context = {
        "text": text,
        "page": page,
        "rows": rows_of(page),
        "names_terms": len(terms) > 1,
    }
    return render(request, "timetabling/classes.html", context)


def event_list(request: SignedInRequest) -> HttpResponse:
    """Those still ahead that the user organises, or that are in rooms which they manage."""
    claims = [
        model.objects.filter(
            Q(event__organiser=request.user) | Q(classroom__in=managed_rooms(request.user)),
            event=OuterRef("pk"),
            end_time__gt=timezone.now(),
        )
        for model in (Reservation, Standby)
    ]
    starts = (Subquery(each.order_by("start_time").values("start_time")[:1]) for each in claims)
    ends = (Subquery(each.order_by("-end_time").values("end_time")[:1]) for each in claims)
    events = (
        Event.objects.annotate(next_start=Least(*starts), last_end=Greatest(*ends))
        .filter(term=None, last_end__isnull=False)
        .select_related("organiser")
        .order_by("next_start", "pk")
    )
    return render(request, "timetabling/events.html", {"page": page_of(request, events)})
