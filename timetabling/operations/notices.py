"""Telling people. A notice is stored with its change, and mailed by a worker after the commit."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import timedelta, tzinfo
from functools import partial
from smtplib import SMTPException

from django.conf import settings
from django.core.mail import send_mail
from django.db import transaction
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from kombu.exceptions import OperationalError as BrokerError

from accounts.models import Role, User
from timetabling.models import (
    Change,
    Event,
    Institution,
    Lesson,
    Notice,
    Teacher,
)
from timetabling.queries.effects import Effect, consequences
from timetabling.queries.people import teacher_ids
from timetabling.site.celery import app

logger = logging.getLogger(__name__)

_MOST_EFFECTS_TOLD = 150
_MAIL_RETRY, _MAIL_GIVEN_UP = timedelta(minutes=5), timedelta(days=2)


def tell(
    users: Iterable[User],
    path: str,
    compose: Callable[[], tuple[str, str]],
    *,
    is_listed: bool = True,
) -> None:
    """`compose` gives the subject and the body, and is called in each reader's language."""
    notices = []
    for user in users:
        with translation.override(user.language or settings.LANGUAGE_CODE):
            subject, body = compose()
        due = timezone.now() if user.email else None
        notices.append(
            Notice(
                user=user,
                subject=subject,
                body=body,
                path=path,
                mail_due_at=due,
                is_listed=is_listed,
            )
        )
    Notice.objects.bulk_create(notices)
    if any(notice.mail_due_at for notice in notices):
        transaction.on_commit(_wake_a_worker)


def _wake_a_worker() -> None:
    try:
        app.send_task("timetabling.tasks.mail_notices", ignore_result=True)
    except BrokerError:
        logger.warning("The broker cannot be reached. Notices will be mailed when it is back.")


def announce(change: Change, effects: Sequence[Effect], zone: tzinfo) -> None:
    """One notice for each person whose lessons or events somebody else has changed."""
    concerned = _concerned(effects)
    users = User.objects.filter(pk__in=concerned, is_active=True).exclude(pk=change.actor_id or 0)
    now = timezone.now()
    by_holder = defaultdict(list)
    for effect in effects if users else ():
        if any(booking and booking.end > now for booking in effect[2:]):
            by_holder[effect[:2]].append(effect)
    with timezone.override(zone):
        for user in users:
            if theirs := [effect for holder in concerned[user.pk] for effect in by_holder[holder]]:
                lesson, event = theirs[0][:2]
                path = (
                    Lesson(pk=lesson).get_absolute_url()
                    if lesson
                    else Event(pk=event).get_absolute_url()
                )
                tell([user], path, partial(_news, change, theirs))


def _concerned(effects: Sequence[Effect]) -> dict[int, list[tuple[int | None, int | None]]]:
    """For each user, the lessons and events here that are theirs."""
    lessons = {effect.lesson for effect in effects if effect.lesson}
    users_of = dict(Teacher.objects.exclude(user=None).values_list("pk", "user"))
    pairs = {
        (users_of[teacher], lesson)
        for lesson, teachers in teacher_ids(lessons if users_of else []).items()
        for teacher in teachers & users_of.keys()
    }
    # A joint lesson also concerns the departments whose classes come to it.
    for path in ("lessons", "classes__attendance__lesson", "classes__visits__lesson"):
        secretaries = Role.objects.filter(**{f"department__{path}__among": lessons})
        pairs.update(secretaries.values_list("user", f"department__{path}"))
    concerned: dict[int, list[tuple[int | None, int | None]]] = defaultdict(list)
    for user, lesson in sorted(pairs):
        concerned[user].append((lesson, None))
    events = Event.objects.filter(pk__in={effect.event for effect in effects if effect.event})
    for user, event in events.exclude(organiser=None).values_list("organiser", "pk"):
        concerned[user].append((None, event))
    return concerned


def _news(change: Change, effects: list[Effect]) -> tuple[str, str]:
    told = consequences(effects[:_MOST_EFFECTS_TOLD])
    names = list(dict.fromkeys(each.name for each in told))
    subject = _("Changes to %(names)s") % {"names": ", ".join(names[:3]) + "…" * (len(names) > 3)}
    lines = [str(each) for each in told]
    if len(effects) > _MOST_EFFECTS_TOLD:
        lines.append(_("There are more changes than fit here."))
    if change.actor_name:
        lines.append(_("Changed by %(name)s.") % {"name": change.actor_name})
    return subject, "\n".join(lines)


def mail_due_notices() -> None:
    """Each is locked while it is sent, so two workers never send the same one."""
    address = Institution.current().public_address
    due = Notice.objects.select_for_update(skip_locked=True, of=["self"]).select_related("user")
    while True:
        with transaction.atomic():
            now = timezone.now()
            if not (notice := due.filter(mail_due_at__lte=now).order_by("pk").first()):
                return
            body = "\n\n".join(
                filter(None, [notice.body, address and notice.path and address + notice.path])
            )
            notice.mail_due_at = None
            try:
                # A line break in a title must not become a header.
                send_mail(" ".join(notice.subject.split()), body, None, [notice.user.email])
            except (OSError, SMTPException, ValueError) as error:
                logger.warning("Notice %d was not mailed: %s", notice.pk, error)
                if now - notice.at < _MAIL_GIVEN_UP:
                    notice.mail_due_at = now + _MAIL_RETRY
            if not (notice.is_listed or notice.mail_due_at):
                notice.body = ""  # Its link opens the account.
            notice.save(update_fields=["mail_due_at", "body"])
