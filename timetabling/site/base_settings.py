"""All that commands which work on files alone need. They start sooner without the rest."""

import gc
from pathlib import Path

# Loading, solving and publishing make millions of small objects and almost no cycles. At the
# default threshold the collector takes a fifth of their time.
gc.set_threshold(100_000)

# A wheel carries templates, static files and translations here; a checkout, at its top level.
_SITE = Path(__file__).resolve().parent
ASSETS = _SITE if (_SITE / "templates").is_dir() else _SITE.parents[1]

LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("pt-br", "Português"), ("es", "Español")]
LOCALE_PATHS = [ASSETS / "locale"]
FORMAT_MODULE_PATH = "timetabling.site.formats"
USE_TZ = True
TIME_ZONE = "UTC"  # The institution's own zone is stored in the database.
