"""The JSON API as a whole: its tokens, its errors and its routers."""

from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.http import HttpRequest, HttpResponse
from ninja import NinjaAPI, Swagger
from ninja.security import HttpBearer

from accounts.models import User
from accounts.tokens import holder_of
from timetabling.operations.refusals import RoomTaken


class Token(HttpBearer):
    def authenticate(self, request: HttpRequest, token: str) -> User | None:
        if user := holder_of(token):
            request.user = user
        return user


api = NinjaAPI(
    title="Ensala",
    version="1",
    urls_namespace="api",
    auth=Token(),
    docs=Swagger(settings={"validatorUrl": None, "persistAuthorization": False}),
    description="Make a token on the API tokens page. A refusal has a `detail`: 403 for your role, "
    "409 for a room that is taken, and 422 for anything else.",
)
for router in (
    "timetabling.api.rooms",
    "timetabling.api.lessons",
    "timetabling.api.events",
    "allocation.api",
):
    api.add_router("", f"{router}.router")


@api.exception_handler(ValidationError)
def refused(request: HttpRequest, error: ValidationError) -> HttpResponse:
    body: dict[str, Any] = {
        "detail": " ".join(error.messages),
        "fields": getattr(error, "message_dict", {}),
    }
    if isinstance(error, RoomTaken):
        body["in_the_way"] = [
            {"room": clash.wanted.room, **clash.holder._asdict()} for clash in error.clashes
        ]
    return api.create_response(request, body, status=409 if isinstance(error, RoomTaken) else 422)


@api.exception_handler(PermissionDenied)
def forbidden(request: HttpRequest, error: PermissionDenied) -> HttpResponse:
    return api.create_response(request, {"detail": str(error)}, status=403)


def api_urls() -> tuple[list[Any], str, str]:
    """Each endpoint asks for its own token, and the reference holds no data."""
    patterns, *names = api.urls
    for pattern in patterns:
        pattern.callback.login_required = False  # type: ignore[union-attr]
    return patterns, names[0], names[1]
