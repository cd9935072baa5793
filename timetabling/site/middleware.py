import logging
from collections.abc import Callable

from django.core.exceptions import BadRequest
from django.db import InterfaceError, OperationalError
from django.http import HttpResponse
from django.template.loader import render_to_string
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from accounts.models import User
from timetabling.limits import LARGEST_FILE
from timetabling.models import Institution
from timetabling.views.request import Request

logger = logging.getLogger(__name__)
_FORM_OVERHEAD = 1_000_000


class InstitutionMiddleware:
    """Gives every page the institution, and shows times on its clock."""

    def __init__(self, get_response: Callable[[Request], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: Request) -> HttpResponse:
        # PostgreSQL cannot hold or compare this character, so no page could make use of it.
        if "%00" in request.META.get("QUERY_STRING", "") or "\0" in request.path:
            raise BadRequest("The address contains a null character.")
        length = str(request.META.get("CONTENT_LENGTH", ""))
        if length.isdecimal() and int(length) > LARGEST_FILE + _FORM_OVERHEAD:
            return _refusal(
                413, _("It is larger than %(limit)d MB.") % {"limit": LARGEST_FILE // 10**6}
            )
        try:
            request.institution = Institution.current()
            _remember_language(request)
        except (OperationalError, InterfaceError) as error:
            return _unavailable(error)
        with timezone.override(request.institution.zone):
            return self.get_response(request)

    def process_exception(self, request: Request, error: Exception) -> HttpResponse | None:
        return _unavailable(error) if isinstance(error, OperationalError | InterfaceError) else None


def _unavailable(error: Exception) -> HttpResponse:
    logger.error("The database failed: %s", error)
    return _refusal(503, _("The database cannot be reached just now. Try again in a moment."))


def _refusal(status: int, sentence: str) -> HttpResponse:
    return HttpResponse(render_to_string("refusal.html", {"sentence": sentence}), status=status)


def _remember_language(request: Request) -> None:
    user, language = request.user, translation.get_language()
    if isinstance(user, User) and user.language != language:
        User.objects.filter(pk=user.pk).update(language=language)
