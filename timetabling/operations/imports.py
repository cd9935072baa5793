"""An import in the browser: read, map, check, and only then load. A large one goes to a worker."""

import logging
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import asdict
from datetime import timedelta
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import connection, transaction
from django.db.models import Sum
from django.db.models.functions import Length, Now
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from kombu.exceptions import OperationalError as BrokerError

from accounts.models import User
from timetabling.exchange.as_saved.mapping import CLEAN, Mapped, guess_mapping
from timetabling.exchange.as_saved.questions import COMMAS, NeedsAnswers, is_about_names
from timetabling.exchange.faults import BadFile, Report
from timetabling.exchange.sheets import read_sheets
from timetabling.limits import LARGEST_FILE, MOST_FILES
from timetabling.models import Import, ImportFile, Institution, SavedMapping
from timetabling.operations.heartbeat import SILENCE_LIMIT, Heartbeat
from timetabling.operations.loading.campus import load_campus
from timetabling.operations.loading.outcome import outcome_of
from timetabling.operations.loading.spreadsheets import campus_from_sheets
from timetabling.permissions import require_secretary
from timetabling.site.celery import app

logger = logging.getLogger(__name__)
Status = Import.Status
_SMALL = 30_000
"""Bytes. Such files are dealt with while the user waits."""
_SAMPLE_ROWS, _MOST_FAULTS, _KEPT = 4, 500, timedelta(days=30)
_OF_ONE_TERM = ("term", "first-date", "last-date")
Progress = Callable[[float], None]


def begin_import(actor: User, files: Sequence[tuple[str, bytes]]) -> Import:
    require_secretary(actor)
    if Institution.current().is_demo:
        raise ValidationError(_("This database holds the demo, which never mixes with real data."))
    check_upload([len(content) for _name, content in files])
    with transaction.atomic():
        upload = Import.objects.create(user=actor, language=translation.get_language() or "en")
        for name, content in files:
            ImportFile.objects.create(upload=upload, name=name[-255:], content=content)
    _dispatch(upload)
    return upload


def check_upload(sizes: Sequence[int]) -> None:
    if not 0 < len(sizes) <= MOST_FILES or sum(sizes) > LARGEST_FILE:
        message = _("Choose from 1 to %(files)d files, of %(size)d MB at most in all.")
        raise ValidationError(message % {"files": MOST_FILES, "size": LARGEST_FILE // 10**6})


def check_import(
    upload: Import, sheets: list[Any], answers: dict[str, str], *, adopts_rooms: bool
) -> None:
    _advance(
        upload,
        [Status.MAPPING, Status.PREVIEW],
        Status.CHECKING,
        sheets=sheets,
        answers=answers,
        adopts_rooms=adopts_rooms,
    )


def confirm_import(upload: Import) -> None:
    _advance(upload, [Status.PREVIEW], Status.LOADING)


def _advance(upload: Import, before: list[Status], status: Status, **fields: Any) -> None:
    """A form that is sent twice finds the import gone on, and does nothing."""
    require_secretary(upload.user)
    fields |= {
        "faults": [],
        "progress": 0,
        "heartbeat_at": None,
        "language": translation.get_language(),
    }
    if Import.objects.filter(pk=upload.pk, status__in=before).update(status=status, **fields):
        _dispatch(upload)


def _dispatch(upload: Import) -> None:
    if upload.files.aggregate(size=Sum(Length("content")))["size"] <= _SMALL:
        if Import.objects.filter(pk=upload.pk, heartbeat_at=None).update(heartbeat_at=Now()):
            _step(upload.pk, lambda share: None)
    else:
        transaction.on_commit(lambda: _send(upload.pk))


def _send(pk: int) -> None:
    try:
        app.send_task("timetabling.tasks.work_on_import", [pk], ignore_result=True)
    except BrokerError:
        logger.warning("The broker cannot be reached. Import %d waits until it is back.", pk)


def take_import(pk: int) -> None:
    """On a worker. Taking it is one UPDATE, so a second delivery does nothing."""
    busy = Import.objects.filter(pk=pk, status__in=Import.BUSY)
    if busy.filter(heartbeat_at=None).update(heartbeat_at=Now()):
        with Heartbeat(busy.exclude(heartbeat_at=None)) as heartbeat:
            _step(pk, heartbeat.report)


def look_after_imports() -> None:
    busy = Import.objects.filter(status__in=Import.BUSY)
    message = _("The worker stopped in the middle of this, and nothing was changed. Try again.")
    busy.filter(heartbeat_at__lt=Now() - SILENCE_LIMIT).update(
        status=Status.MAPPING, faults=[message]
    )
    for pk in busy.filter(heartbeat_at=None).values_list("pk", flat=True):
        _send(pk)
    Import.objects.filter(at__lt=timezone.now() - _KEPT).delete()


def _step(pk: int, on_progress: Progress) -> None:
    upload = Import.objects.select_related("user").get(pk=pk)
    in_hand = Import.objects.filter(pk=pk, status=upload.status)
    with translation.override(upload.language), timezone.override(Institution.current().zone):
        try:
            if upload.status == Status.READING:
                in_hand.update(status=Status.MAPPING, **_guesses(upload))
            else:
                _check_or_load(upload, on_progress)
            return
        except NeedsAnswers as open_points:
            asked = {
                each["key"]: each
                for each in [*upload.questions, *map(asdict, open_points.questions)]
            }
            in_hand.update(
                status=Status.MAPPING,
                questions=list(asked.values()),
                outcome={"open": [each.key for each in open_points.questions]},
            )
            return
        except BadFile as error:
            faults = list(map(str, error.faults[:_MOST_FAULTS]))
            if more := len(error.faults) - len(faults):
                faults.append(_("More like these: %(count)s") % {"count": more})
        except ValidationError as error:
            faults = error.messages
        except PermissionDenied as error:
            faults = [str(error)]
        except Exception:
            logger.exception("Import %d failed.", pk)
            connection.close_if_unusable_or_obsolete()
            faults = [
                _("The worker met an unexpected error, and changed nothing. Its log has more.")
            ]
        in_hand.update(status=Status.MAPPING, faults=faults, outcome={})


def _sheets(upload: Import, report: Report) -> list[Mapped]:
    files = upload.files.all()
    sheets = [
        sheet for file in files for sheet in read_sheets(file.name, bytes(file.content), report)
    ]
    if not (found := [guess_mapping(sheet) for sheet in sheets if sheet.rows]):
        raise ValidationError(_("This file is empty."))
    return found


def _guesses(upload: Import) -> dict[str, Any]:
    sheets, answers = [], dict[str, str]()
    for mapped in _sheets(upload, Report()):
        saved = SavedMapping.objects.filter(signature=mapped.signature).first()
        if saved and mapped.kind != CLEAN:
            mapped.kind, mapped.fields = (
                saved.kind,
                (saved.fields + [""] * len(mapped.fields))[: len(mapped.fields)],
            )
            answers |= saved.answers
        samples: dict[int, list[str]] = defaultdict(list)
        for _line, cells in mapped.body[:200]:
            for column, cell in enumerate(cells):
                if (
                    cell
                    and cell[:60] not in samples[column]
                    and len(samples[column]) < _SAMPLE_ROWS
                ):
                    samples[column].append(cell[:60])
        sheets.append(
            {
                "source": mapped.sheet.source,
                "rows": len(mapped.body),
                "headings": mapped.headings,
                "samples": [samples[column] for column in range(len(mapped.headings))],
                "kind": mapped.kind,
                "fields": mapped.fields,
                "is_remembered": bool(saved),
            }
        )
    return {"sheets": sheets, "answers": answers}


def _check_or_load(upload: Import, on_progress: Progress) -> None:
    """A check is a load that is taken back. A load stands only if it does what was shown."""
    report = Report()
    sheets = _sheets(upload, report)
    for mapped, chosen in zip(sheets, upload.sheets, strict=True):
        mapped.kind, mapped.fields = chosen["kind"], chosen["fields"]
    campus = campus_from_sheets(upload.user, sheets, upload.answers, report)
    in_hand = Import.objects.filter(pk=upload.pk, status=upload.status)
    with transaction.atomic():
        loaded = load_campus(
            upload.user,
            campus,
            adopt=upload.adopts_rooms,
            on_progress=on_progress,
            answers=upload.answers,
        )
        outcome = outcome_of(campus, loaded)
        is_as_shown = all(
            upload.outcome.get(key) == outcome[key]
            for key in ("counts", "roomless_count", "disagreement_count")
        )
        if (
            upload.status == Status.LOADING
            and is_as_shown
            and in_hand.update(status=Status.DONE, outcome=outcome)
        ):
            _remember(sheets, upload.answers)
            upload.files.all().delete()
            return
        transaction.set_rollback(True)
    faults = [_("This is no longer what you were shown. Look again.")] * (
        upload.status == Status.LOADING
    )
    in_hand.update(status=Status.PREVIEW, outcome=outcome, faults=faults)


def _remember(sheets: list[Mapped], answers: dict[str, str]) -> None:
    lasting = {
        key: value
        for key, value in answers.items()
        if key not in (*_OF_ONE_TERM, "periods") and (key == COMMAS or not is_about_names(key))
    }
    for mapped in sheets:
        if mapped.kind != CLEAN:
            values = {"kind": mapped.kind, "fields": mapped.fields, "answers": lasting}
            SavedMapping.objects.update_or_create(signature=mapped.signature, defaults=values)
