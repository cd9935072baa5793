"""Django settings. docs/operations.md lists the environment variables."""

from datetime import timedelta
from urllib.parse import urlsplit

import django_stubs_ext
import environ
from django.utils.functional import lazy

from timetabling.site.base_settings import *  # noqa: F403
from timetabling.site.base_settings import ASSETS
from timetabling.site.data_folder import DataFolder
from timetabling.site.signing_key import stored_key

django_stubs_ext.monkeypatch()
env = environ.Env()
DATA_FOLDER = DataFolder.current()


# Lazy, because the generated key is kept in the database.
SECRET_KEY = env.str("SECRET_KEY", "") or lazy(stored_key, str)()
DEBUG = env.bool("ENSALA_DEBUG", False)

PUBLIC_URL = env.str("ENSALA_URL", "").rstrip("/")
ALLOWED_HOSTS = env.list("ALLOWED_HOSTS", default=["localhost", "127.0.0.1", "[::1]"])
if PUBLIC_URL:
    ALLOWED_HOSTS.append(urlsplit(PUBLIC_URL).hostname)
    CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
IS_BEHIND_TLS_PROXY = PUBLIC_URL.startswith("https://")
if IS_BEHIND_TLS_PROXY:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 365 * 24 * 60 * 60
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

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
    "ninja",
    "csp",
    "axes",
    "allauth",
    "allauth.account",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
]

MIDDLEWARE = [
    "timetabling.site.health.health_middleware",
    "timetabling.site.logs.logging_middleware",
    "django.middleware.security.SecurityMiddleware",
    "csp.middleware.CSPMiddleware",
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
    "timetabling.site.middleware.InstitutionMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "axes.middleware.AxesMiddleware",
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
            "builtins": [
                "django.templatetags.i18n",
                "timetabling.templatetags.interface",
                "timetabling.templatetags.lesson_lines",
            ],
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
# `dbshell` looks for a socket's folder only here.
if "host" in DATABASES["default"].get("OPTIONS", {}):
    DATABASES["default"]["HOST"] = DATABASES["default"]["OPTIONS"].pop("host")
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

CELERY_BROKER_URL = env.str("REDIS_URL", "") or DATA_FOLDER.broker_url
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_TRANSPORT_OPTIONS = {"max_retries": 1, "socket_connect_timeout": 3}
CELERY_TASK_IGNORE_RESULT = True  # A run's state lives in the database.
CELERY_TASK_PUBLISH_RETRY = False
CELERY_WORKER_DIRECT = True  # So that a share of a run can be sent to one worker.
CELERY_WORKER_PREFETCH_MULTIPLIER = 1

_MAIL = env.email_url_config(env.str("EMAIL_URL", "") or "consolemail://")
vars().update(_MAIL)
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = env.str("DEFAULT_FROM_EMAIL", "ensala@localhost")

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "accounts.backends.RoleBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "sign-in"

LANGUAGE_COOKIE_AGE = 365 * 24 * 60 * 60

# By name and address together: a whole campus may share one address.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_ON_SUCCESS = AXES_DISABLE_ACCESS_LOG = True
AXES_VERBOSE = False
AXES_CLIENT_IP_CALLABLE = "accounts.backends.client_address"
AXES_LOCKOUT_TEMPLATE = "accounts/locked_out.html"

_OPENID_PROVIDER = {
    "provider_id": "sso",
    "name": env.str("OIDC_NAME", "") or "OpenID Connect",
    "client_id": env.str("OIDC_CLIENT_ID", ""),
    "secret": env.str("OIDC_CLIENT_SECRET", ""),
    "settings": {
        "server_url": env.str("OIDC_ISSUER", "").strip().rstrip("/"),
        "oauth_pkce_enabled": True,
        **({"verified_email": True} if env.bool("OIDC_TRUST_EMAIL", False) else {}),
    },
}
_HAS_OPENID = bool(env.str("OIDC_ISSUER", ""))
SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": [_OPENID_PROVIDER] * _HAS_OPENID}}
SOCIALACCOUNT_ADAPTER = "accounts.openid.Adapter"
SOCIALACCOUNT_ONLY = True  # Passwords stay with Django's own views.
ACCOUNT_EMAIL_VERIFICATION = "none"
OIDC_ADMITS_NEWCOMERS = env.bool("OIDC_ADMITS_NEWCOMERS", False)
OIDC_NEWCOMER_DOMAINS = env.list("OIDC_NEWCOMER_DOMAINS", default=[])

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:"],
        "style-src-attr": ["'unsafe-inline'"],  # Where a lesson lies on the board.
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "frame-ancestors": ["'none'"],
        # Browsers apply this to the redirect to the provider, whose host only it knows.
        **({} if _HAS_OPENID else {"form-action": ["'self'"]}),
    }
}

STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS / "static"]
WHITENOISE_USE_FINDERS = True  # No collectstatic step, in a checkout or a wheel.

DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000  # A lesson may list hundreds of allowed rooms.

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "filters": {"context": {"()": "timetabling.site.logs.ContextFilter"}},
    "formatters": {
        "plain": {"format": "%(asctime)s %(levelname)s [%(context)s] %(name)s %(message)s"}
    },
    "handlers": {
        "stderr": {"class": "logging.StreamHandler", "formatter": "plain", "filters": ["context"]}
    },
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        name: {"level": env.str("ENSALA_LOG_LEVEL", "INFO").upper()}
        for name in ("allocation", "timetabling")
    },
}
