from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone

from timetabling.models import Event
from timetabling.permissions import has_a_say_in, manages_room, organises, requests_to_decide
from timetabling.queries.displaced import returns
from timetabling.views.access import public, signed_in_user
from timetabling.views.common import page_of
from timetabling.views.inbox import listed
from timetabling.views.request import Request


@public
def event_detail(request: Request, pk: int) -> HttpResponse:
    event, user, now = get_object_or_404(Event, pk=pk), signed_in_user(request), timezone.now()
    has_a_say, is_organiser = (
        bool(user and has_a_say_in(user, event)),
        bool(user and organises(user, event)),
    )
    page = page_of(
        request, event.reservations.select_related("classroom").order_by("start_time", "pk")
    )
    # Until it holds a room, an event is nobody else's business.
    if not (page or has_a_say or (user and user.is_secretary)):
        raise Http404
    asked = event.requests.all() if is_organiser else requests_to_decide(user).filter(event=event)
    context = {
        "event": event,
        "page": page,
        "bookings": [
            (
                each,
                user
                and each.end_time > now
                and (is_organiser or manages_room(user, each.classroom)),
            )
            for each in page
        ],
        "standbys": event.standbys.filter(end_time__gt=now).select_related("classroom"),
        "has_a_say": has_a_say,
        "is_organiser": is_organiser,
        "returning": has_a_say and len(returns(event, now)),
        "requests": listed(asked) if has_a_say else [],
    }
    return render(request, "timetabling/event.html", context)
