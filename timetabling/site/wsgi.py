import gc
import os

from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "timetabling.site.settings")
application = get_wsgi_application()
get_resolver().url_patterns  # noqa: B018  Imported once, before the server forks.
gc.freeze()  # Or each full collection walks all of Django, and some request waits for it.
