from django.http import HttpRequest
from django_htmx.middleware import HtmxDetails

from accounts.models import User
from timetabling.models import Institution


class Request(HttpRequest):
    """A request as the middleware leaves it."""

    institution: Institution
    htmx: HtmxDetails


class SignedInRequest(Request):
    user: User
