"""What `up` and `demo` share: take the port, start everything, and keep it running."""

import contextlib
import time
from argparse import ArgumentParser, ArgumentTypeError
from typing import Any

from django.conf import settings
from django.db import connections
from django.utils.translation import gettext as _

from accounts.models import User
from timetabling.management.base import Command
from timetabling.site.data_folder import ServiceError
from timetabling.site.embedded.processes import HOST
from timetabling.site.embedded.service import try_lock
from timetabling.site.embedded.stack import Stack


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise ArgumentTypeError(_("a port is a whole number up to 65535"))
    return int(text)


def first_password(username: str) -> str:
    """The generated password of a login that Ensala made, kept in the data folder."""
    return settings.DATA_FOLDER.secret(f"password-{username}", 14)


class ServingCommand(Command):
    def prepare(self, stack: Stack) -> list[tuple[str, User]]:
        """Get the data ready. Returns the logins to print, each with its description."""
        raise NotImplementedError

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--port", type=_port, default=8000, help="default 8000; 0 picks a free one"
        )

    def handle(self, *args: Any, port: int, **options: Any) -> None:
        with (
            Stack(settings.DATA_FOLDER) as stack,
            (stack.folder.runtime / "serving.lock").open("a+") as lock,
        ):
            if not try_lock(lock):
                lock.seek(0)
                raise ServiceError(
                    _("Ensala is already serving this data at %(address)s")
                    % {"address": lock.read()}
                )
            stack.stop(stack.web)
            stack.web.listen(port)
            address = f"http://{HOST}:{stack.web.port}/"
            lock.truncate(0)
            print(address, end="", file=lock, flush=True)
            try:
                self._serve(stack, address)
            except KeyboardInterrupt:
                with contextlib.suppress(OSError):  # The terminal may have closed.
                    self.say(_("Stopping."))
            finally:
                connections.close_all()
                stack.stop(stack.web)

    def _serve(self, stack: Stack, address: str) -> None:
        self.say(_("Starting Ensala. Its data is in %(folder)s") % {"folder": stack.folder.path})
        stack.start_database()
        stack.start_worker()
        logins = self.prepare(stack)
        connections.close_all()
        stack.start(stack.web)
        lines = ["", _("Ensala is ready at %(address)s") % {"address": address}, ""]
        for description, user in logins:
            password = first_password(user.username)
            if not user.check_password(password):
                password = _("(changed by its user)")
            lines += [
                f"  {description}",
                "    " + _("username: %(username)s") % {"username": user.username},
                "    " + _("password: %(password)s") % {"password": password},
            ]
        self.say("\n".join([*lines, "", _("Press Ctrl-C to stop.")]))
        while True:
            time.sleep(1)
            for name in stack.revive():
                self.say(_("The %(name)s service stopped, and was restarted.") % {"name": name})
