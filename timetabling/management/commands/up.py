from django.core.management.base import CommandError
from django.db.models import Q
from django.utils.translation import gettext as _

from accounts.models import Role, User
from timetabling.management.serving import ServingCommand, first_password
from timetabling.models import Institution
from timetabling.site.embedded.stack import Stack

_FIRST_USERNAME = "admin"


class Command(ServingCommand):
    help = "Serve Ensala with your own data."

    def prepare(self, stack: Stack) -> list[tuple[str, User]]:
        if Institution.current().is_demo:
            raise CommandError(_("This database holds the demo, which never mixes with real data."))
        central = User.objects.filter(Q(is_superuser=True) | Q(roles__kind=Role.Kind.CENTRAL))
        first = User.objects.filter(username=_FIRST_USERNAME)
        if not central.exists() and not first.exists():
            User.objects.create_superuser(_FIRST_USERNAME, password=first_password(_FIRST_USERNAME))
        # Once it has been used, the password stays out of the terminal and its logs.
        return [(_("Central administrator"), user) for user in first.filter(last_login=None)]
