"""Every line of the log names the request, the run or the import that it belongs to."""

import logging
import re
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils.encoding import escape_uri_path

logger = logging.getLogger(__name__)
_context = ContextVar("log context", default="-")
_PASSWORD_LINK = re.compile(r"(/account/choose-password/)\S+")


@contextmanager
def log_context(name: str) -> Iterator[None]:
    token = _context.set(name)
    try:
        yield
    finally:
        _context.reset(token)


class ContextFilter(logging.Filter):
    def filter(self, record: logging.LogRecord) -> bool:
        # Django reports a refused request after the middleware has returned.
        record.context = getattr(getattr(record, "request", None), "log_name", _context.get())
        if _PASSWORD_LINK.search(message := record.getMessage()):
            record.msg, record.args = _PASSWORD_LINK.sub(r"\1…", message), None
        return True


def logging_middleware(
    get_response: Callable[[HttpRequest], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    def middleware(request: HttpRequest) -> HttpResponse:
        given, started = request.headers.get("X-Request-ID", ""), time.monotonic()
        number = given if re.fullmatch(r"[\w-]{1,64}", given, re.ASCII) else uuid.uuid4().hex[:12]
        request.__dict__["log_name"] = name = f"request {number}"
        with log_context(name):
            response = get_response(request)
            if not request.path.startswith(settings.STATIC_URL):
                # Without the query, which may hold a calendar's key.
                path, milliseconds = (
                    escape_uri_path(request.path),
                    1000 * (time.monotonic() - started),
                )
                logger.info(
                    "%s %s %d %.0f ms", request.method, path, response.status_code, milliseconds
                )
        response["X-Request-ID"] = number
        return response

    return middleware
