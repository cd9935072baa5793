"""Pages for students and teachers, which need no login unless the institution says so."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import redirect_to_login
from django.core import signing
from django.http import HttpResponse

from accounts.models import User
from timetabling.views.request import Request

View = Callable[..., HttpResponse]


def _signer(path: str) -> signing.Signer:
    return signing.Signer(salt=f"timetable-key:{path}")


def key_for(request: Request, path: str) -> dict[str, str]:
    """A query that opens one address to a calendar or a screen, which cannot sign in."""
    if request.institution.is_public:
        return {}
    return {"key": _signer(path).sign(str(request.user.pk))}


def _has_a_key(request: Request) -> bool:
    try:
        holder = _signer(request.path).unsign(request.GET.get("key", ""))
    except signing.BadSignature:
        return False
    return User.objects.filter(pk=holder, is_active=True).exists()


def public(view: View) -> View:
    @login_not_required
    @wraps(view)
    def checked(request: Request, *args: Any, **kwargs: Any) -> HttpResponse:
        if request.institution.is_public or request.user.is_authenticated or _has_a_key(request):
            return view(request, *args, **kwargs)
        return redirect_to_login(request.get_full_path())

    return checked


def signed_in_user(request: Request) -> User | None:
    return request.user if isinstance(request.user, User) else None
