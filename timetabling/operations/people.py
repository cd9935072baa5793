"""Invitations, and links for a forgotten password. Both go out through the notices' outbox."""

from datetime import timedelta
from functools import partial

from django.contrib.auth.tokens import default_token_generator
from django.core.exceptions import ValidationError
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone, translation
from django.utils.encoding import force_bytes
from django.utils.http import urlsafe_base64_encode
from django.utils.translation import gettext as _

from accounts.models import Role, User
from timetabling.models import Change, Institution
from timetabling.operations import editing
from timetabling.operations.notices import tell
from timetabling.operations.recording import Recording, operation
from timetabling.permissions import Actor, require_central

_BETWEEN_LINKS = timedelta(minutes=5)


def _password_link(user: User, site: str) -> str:
    """`site` is where the request came in, for an installation that has not said its address."""
    parts = urlsafe_base64_encode(force_bytes(user.pk)), default_token_generator.make_token(user)
    return (Institution.current().public_address or site.rstrip("/")) + reverse(
        "choose-password", args=parts
    )


@operation
def invite(actor: Actor, address: str, name: str, role: Role | None, site: str) -> str:
    """Returns the link. Somebody who has never signed in may be invited again."""
    require_central(actor)
    recording = Recording(actor, Change.Verb.ADD)
    user = User.objects.filter(Q(email__iexact=address) | Q(username__iexact=address)).first()
    if user and (user.last_login or user.has_usable_password() or not user.is_active):
        raise ValidationError({"email": _("This person already has an account.")})
    user = user or User(
        username=address.lower(), email=address, language=translation.get_language() or "en"
    )
    user.first_name, _space, user.last_name = (name or user.get_full_name()).partition(" ")
    user.set_unusable_password()  # A new one each time, which voids any earlier link.
    editing.save_row(recording, user)
    if role:
        user.roles.get_or_create(kind=role.kind, sector=role.sector, department=role.department)
    recording.finish()
    link, names = (
        _password_link(user, site),
        {"institution": Institution.current(), "username": user.username},
    )

    def compose() -> tuple[str, str]:
        body = _("Your username is %(username)s. Choose a password within three days:") % names
        return _(
            "You are invited to the room timetable of %(institution)s"
        ) % names, f"{body}\n{link}"

    tell([user], "", compose, is_listed=False)
    return link


@operation
def send_password_link(address: str, site: str) -> None:
    """Says nothing of whether there is such a user. One who signs in only by OpenID gets none."""
    for user in User.objects.filter(email__iexact=address, is_active=True).select_for_update():
        recent = user.notices.filter(is_listed=False, at__gt=timezone.now() - _BETWEEN_LINKS)
        if user.has_usable_password() and not recent.exists():
            tell(
                [user], "", partial(_reset_mail, user, _password_link(user, site)), is_listed=False
            )


def _reset_mail(user: User, link: str) -> tuple[str, str]:
    body = _("Your username is %(username)s. Choose a password within three days:") % {
        "username": user.username
    }
    return _("Choose a new password"), "\n".join(
        [body, link, "", _("If you did not ask for this, ignore it.")]
    )
