"""Where an installation keeps its files. Settings import this, so it must not import Django."""

import contextlib
import hashlib
import os
import re
import secrets
import tempfile
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import platformdirs

# A socket's whole path must fit in 104 bytes on macOS, and ours go into URLs and option lists.
_USABLE_FOR_SOCKETS = re.compile(r"[\w./-]{1,75}", re.ASCII)


class ServiceError(Exception):
    """The machine cannot run what was asked for. The message says what to do."""


def _short_hash(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:10]


@dataclass(frozen=True)
class DataFolder:
    path: Path

    @classmethod
    def current(cls) -> "DataFolder":
        named = os.environ.get("ENSALA_DATA") or platformdirs.user_data_dir("ensala")
        return cls(Path(named).expanduser().resolve())

    @property
    def demo(self) -> "DataFolder":
        return DataFolder(self.path / "demo")

    @property
    def cluster(self) -> Path:
        return self.path / "postgres"

    @property
    def logs(self) -> Path:
        return self.path / "logs"

    @property
    def backups(self) -> Path:
        return self.path / "backups"

    @property
    def runtime(self) -> Path:
        """Holds the locks. Each external database gets its own, and so its own queue and worker."""
        external = os.environ.get("DATABASE_URL")
        return self.path / (f"run-{_short_hash(external)}" if external else "run")

    @property
    def sockets(self) -> Path:
        if _USABLE_FOR_SOCKETS.fullmatch(str(self.runtime)):
            return self.runtime
        return Path("/tmp", f"ensala-{os.geteuid()}-{_short_hash(str(self.runtime))}")

    @property
    def database_sockets(self) -> Path:
        return self.sockets / "pg"

    @property
    def broker_socket(self) -> Path:
        return self.sockets / "valkey.sock"

    @property
    def database_url(self) -> str:
        return f"postgres://ensala@/ensala?host={quote(str(self.database_sockets))}"

    @property
    def broker_url(self) -> str:
        return f"redis+socket://{self.broker_socket}"

    def create(self) -> None:
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            for folder in (self.logs, self.runtime, self.sockets):
                folder.mkdir(mode=0o700, exist_ok=True)
        except OSError as error:
            raise ServiceError(
                f"Cannot use {self.path} as the data folder: {error.strerror}. "
                "Set ENSALA_DATA to a folder that you can write to."
            ) from error
        status = self.sockets.lstat()
        if status.st_uid != os.geteuid() or status.st_mode & 0o077:
            raise ServiceError(
                f"{self.sockets} belongs to another user or is open to others. Run Ensala as "
                "the user who first used this data folder, or set ENSALA_DATA to another."
            )

    def secret(self, name: str, length: int) -> str:
        """A random string, made on first use and the same ever after."""
        file = self.path / name
        if not file.exists():
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            alphabet = "abcdefghijkmnpqrstuvwxyzABCDEFGHJKLMNPQRSTUVWXYZ23456789"
            with tempfile.NamedTemporaryFile("w", dir=self.path) as draft:
                draft.write("".join(secrets.choice(alphabet) for _ in range(length)))
                draft.flush()
                os.fsync(draft.fileno())
                # Linking fails if another process got there first, so all agree on one value.
                with contextlib.suppress(FileExistsError):
                    os.link(draft.name, file)
        return file.read_text().strip()
