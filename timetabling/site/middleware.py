from collections.abc import Callable

from django.core.exceptions import BadRequest
from django.http import HttpResponse
from django.utils import timezone, translation

from accounts.models import User
from timetabling.models import Institution
from timetabling.views.request import Request


def institution_middleware(
    get_response: Callable[[Request], HttpResponse],
) -> Callable[[Request], HttpResponse]:
    """Give every page the institution, and show times on its clock."""

    def middleware(request: Request) -> HttpResponse:
        # PostgreSQL cannot hold or compare this character, so no page could make use of it.
        if "%00" in request.META.get("QUERY_STRING", "") or "\0" in request.path:
            raise BadRequest("The address contains a null character.")
        request.institution = Institution.current()
        _remember_language(request)
        with timezone.override(request.institution.zone):
            return get_response(request)

    return middleware


def _remember_language(request: Request) -> None:
    user, language = request.user, translation.get_language()
    if isinstance(user, User) and user.language != language:
        User.objects.filter(pk=user.pk).update(language=language)
