"""The product's settings, on a data folder of their own.

DATABASE_URL and REDIS_URL are ignored, so that tests can never touch a real installation.
"""

import os
import tempfile

# Each of pytest's parallel processes gets its own, which the processes that it starts inherit.
if os.environ.get("ENSALA_TEST_OWNER") != (owner := os.environ.get("PYTEST_XDIST_WORKER", "main")):
    os.environ["ENSALA_TEST_OWNER"] = owner
    os.environ["ENSALA_TEST_FOLDER"] = tempfile.mkdtemp(prefix="ensala-tests-")
    os.environ["ENSALA_DATA"] = os.environ["ENSALA_TEST_FOLDER"]
    for name in ("DATABASE_URL", "REDIS_URL"):
        os.environ.pop(name, None)

from timetabling.site.settings import *  # noqa: F403

SECRET_KEY = os.environ["SECRET_KEY"] = "for the tests alone"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]  # Quick, for tests alone.
ALLOWED_HOSTS = ["testserver", "localhost", "127.0.0.1"]
WHITENOISE_AUTOREFRESH = True  # Or every test client would scan the static files anew.
