"""Who may do what. Pages, the admin, the API and the worker all ask here.

An actor of None is the command line, whose user already holds the database.
"""

from django.core.exceptions import PermissionDenied
from django.utils.translation import gettext as _

from accounts.models import User


def is_central(actor: User | None) -> bool:
    return actor is None or actor.is_central


def require_central(actor: User | None) -> None:
    if not is_central(actor):
        raise PermissionDenied(_("Only central staff may do this."))
