"""/health/ and /ready/. They come before all else, since a probe has no host name or TLS."""

from collections.abc import Callable
from functools import cache

from django.db import DatabaseError, InterfaceError, connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.http import HttpRequest, HttpResponse, JsonResponse
from kombu.exceptions import OperationalError as BrokerError

from timetabling.site.celery import app


def health_middleware(
    get_response: Callable[[HttpRequest], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path in ("/health", "/health/"):
            return JsonResponse({"web": True})
        if request.path in ("/ready", "/ready/"):
            # Secretaries can work without the broker, so it is reported and does not count.
            state = {"database": _has_its_tables(), "broker": broker_answers()}
            return JsonResponse(state, status=200 if state["database"] else 503)
        return get_response(request)

    return middleware


@cache
def _latest_migrations() -> frozenset[tuple[str, str]]:
    return frozenset(MigrationLoader(None).graph.leaf_nodes())


def _has_its_tables() -> bool:
    try:
        return _latest_migrations() <= MigrationRecorder(connection).applied_migrations().keys()
    except (DatabaseError, InterfaceError):
        return False


def broker_answers() -> bool:
    try:
        with app.connection_for_write() as broker:
            broker.ensure_connection(max_retries=0)
    except BrokerError:
        return False
    return True
