"""Opening and closing a request, with the notices that go with each."""

from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.models import User
from timetabling.models import RoomRequest
from timetabling.operations.notices import tell
from timetabling.operations.recording import Recording
from timetabling.permissions import deciders_of
from timetabling.queries.effects import Effect, consequences, to_json

Status = RoomRequest.Status


def open_request(recording: Recording, effects: list[Effect], **fields: Any) -> None:
    assert recording.actor, "The command line never needs to ask."
    request = RoomRequest.objects.create(asker=recording.actor, effects=to_json(effects), **fields)
    recording.requests.append(request)

    def compose() -> tuple[str, str]:
        subject = _("%(name)s asks: %(request)s") % {"name": request.asker, "request": request}
        with timezone.override(recording.zone):
            return subject, "\n".join([_("If you approve:"), *map(str, consequences(effects))])

    tell(deciders_of(request), request.get_absolute_url(), compose)


def close_request(request: RoomRequest, status: Status, decider: User | None, reason: str) -> None:
    request.status, request.decider, request.reason = status, decider, reason
    request.decided_at = timezone.now()
    request.save()
    if decider != request.asker:
        tell(
            [request.asker],
            request.get_absolute_url(),
            lambda: (f"{request.get_status_display()}: {request}", reason),
        )
