"""Django settings. docs/operations.md lists the environment variables."""

import gc
from functools import cache
from pathlib import Path

import django_stubs_ext
import environ
from django.utils.functional import lazy

from timetabling.site.data_folder import DataFolder

django_stubs_ext.monkeypatch()
# Loading, solving and publishing make millions of small objects and almost no cycles. At the
# default threshold the collector takes a fifth of their time.
gc.set_threshold(100_000)

env = environ.Env()
DATA_FOLDER = DataFolder.current()

# A wheel carries templates, static files and translations here; a checkout, at its top level.
_SITE = Path(__file__).resolve().parent
ASSETS = _SITE if (_SITE / "templates").is_dir() else _SITE.parents[1]


@cache
def _kept_secret_key() -> str:
    return DATA_FOLDER.secret("secret-key", 64)


# Lazy, so that commands which sign nothing write nothing.
SECRET_KEY = env.str("SECRET_KEY", "") or lazy(_kept_secret_key, str)()
DEBUG = env.bool("ENSALA_DEBUG", False)
ALLOWED_HOSTS = env.list("ALLOWED_HOSTS", default=["localhost", "127.0.0.1", "[::1]"])

INSTALLED_APPS = [
    "allocation",
    "timetabling",
    "accounts",
    "timetabling.site.apps.AdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.contrib.postgres",
    "django_htmx",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "timetabling.site.middleware.institution_middleware",
]

ROOT_URLCONF = "timetabling.site.urls"
WSGI_APPLICATION = "timetabling.site.wsgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "timetabling.views.inbox.inbox_count",
            ],
            "builtins": ["django.templatetags.i18n", "timetabling.templatetags.interface"],
        },
    },
]

DATABASES = {
    "default": {
        **env.db_url_config(env.str("DATABASE_URL", "") or DATA_FOLDER.database_url),
        "CONN_MAX_AGE": 60,
        "CONN_HEALTH_CHECKS": True,
    }
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

CELERY_BROKER_URL = env.str("REDIS_URL", "") or DATA_FOLDER.broker_url
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_TRANSPORT_OPTIONS = {"max_retries": 1, "socket_connect_timeout": 3}
CELERY_TASK_IGNORE_RESULT = True  # A run's state lives in the database.
CELERY_TASK_PUBLISH_RETRY = False
CELERY_WORKER_PREFETCH_MULTIPLIER = 1

_MAIL = env.email_url_config(env.str("EMAIL_URL", "") or "consolemail://")
vars().update(_MAIL)
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = env.str("DEFAULT_FROM_EMAIL", "ensala@localhost")

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["accounts.backends.RoleBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "sign-in"

LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("pt-br", "Português"), ("es", "Español")]
LOCALE_PATHS = [ASSETS / "locale"]
LANGUAGE_COOKIE_AGE = 365 * 24 * 60 * 60
FORMAT_MODULE_PATH = "timetabling.site.formats"
USE_TZ = True
TIME_ZONE = "UTC"  # The institution's own zone is stored in the database.

STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS / "static"]
WHITENOISE_USE_FINDERS = True  # No collectstatic step, in a checkout or a wheel.

DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000  # A lesson may list hundreds of allowed rooms.

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
}
