"""The product's settings, on a data folder of their own.

DATABASE_URL and REDIS_URL are ignored, so that tests can never touch a real installation.
"""

import os
import tempfile

if "ENSALA_TEST_FOLDER" not in os.environ:
    os.environ["ENSALA_TEST_FOLDER"] = tempfile.mkdtemp(prefix="ensala-tests-")
    os.environ["ENSALA_DATA"] = os.environ["ENSALA_TEST_FOLDER"]
    for name in ("DATABASE_URL", "REDIS_URL"):
        os.environ.pop(name, None)

from timetabling.site.settings import *  # noqa: F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]  # Quick, for tests alone.
ALLOWED_HOSTS = ["testserver", "localhost", "127.0.0.1"]
WHITENOISE_AUTOREFRESH = True  # Or every test client would scan the static files anew.
