"""A background process that any Ensala command can find, adopt or stop."""

import contextlib
import fcntl
import os
import signal
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO, Any

from timetabling.site.data_folder import DataFolder, ServiceError


def try_lock(file: IO[str]) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def wait_until(condition: Callable[[], bool], seconds: float, pause: float = 0.03) -> bool:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(pause)
    return True


class Service:
    """Its processes inherit a file lock, so it is running exactly while that lock is held.

    A process id alone cannot say so: after `kill -9` or a reboot it may be somebody else's.
    """

    name: str
    stop_signal = signal.SIGTERM
    seconds_to_start = 120.0
    seconds_to_stop = 5.0

    def __init__(self, folder: DataFolder) -> None:
        self.folder = folder
        self._child: subprocess.Popen[bytes] | None = None

    def launch(self) -> None:
        """Prepare what the service needs, and call `spawn`."""
        raise NotImplementedError

    def answers(self) -> bool:
        raise NotImplementedError

    @property
    def log(self) -> Path:
        return self.folder.logs / f"{self.name}.log"

    @property
    def _lock_file(self) -> Path:
        return self.folder.runtime / f"{self.name}.lock"

    def is_running(self) -> bool:
        if self._child:
            self._child.poll()  # Collects it, if it has ended.
        with self._lock_file.open("a") as lock:
            return not try_lock(lock)

    def has_died(self) -> bool:
        """True also when only its children are left."""
        return not self.is_running() or (self._child is not None and self._child.poll() is not None)

    def start(self) -> None:
        """Adopt the running service or launch one, and wait until it answers."""
        if self.is_running() and self._comes_up():
            return
        self.stop()
        self.launch()
        if not self._comes_up():
            self.stop()
            raise self.failure()

    def _comes_up(self) -> bool:
        settled = wait_until(lambda: self.has_died() or self.answers(), self.seconds_to_start)
        return settled and not self.has_died()

    def failure(self) -> ServiceError:
        tail = "\n".join(self.log.read_text(errors="replace").splitlines()[-12:])
        return ServiceError(f"The {self.name} service did not start. {self.log} ends:\n{tail}")

    def spawn(
        self, command: Sequence[str | Path], pass_fds: Sequence[int] = (), **options: Any
    ) -> subprocess.Popen[bytes]:
        with self._lock_file.open("a") as lock, self.log.open("ab") as log:
            fcntl.flock(lock, fcntl.LOCK_EX)
            lock.truncate(0)
            self._child = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd="/",
                pass_fds=(lock.fileno(), *pass_fds),
                start_new_session=True,  # Ctrl-C reaches us alone, and we stop things in order.
                **options,
            )
            lock.write(str(self._child.pid))
        return self._child

    def stop(self) -> None:
        if self.is_running() and (recorded := self._lock_file.read_text()):
            pid = int(recorded)
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, self.stop_signal)
            wait_until(lambda: not self.is_running(), self.seconds_to_stop)
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(pid, signal.SIGKILL)
            wait_until(lambda: not self.is_running(), 10)
        if self._child:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._child.wait(timeout=1)
            self._child = None
        if self.is_running():
            raise ServiceError(
                f"The {self.name} service will not stop: a process still holds {self._lock_file}."
            )
