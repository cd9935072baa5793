"""Ensala's own long-running processes: the Celery worker and the web server."""

import errno
import os
import signal
import socket
import sys
import uuid
from contextlib import suppress
from http.client import HTTPConnection
from pathlib import Path

from timetabling.site.data_folder import DataFolder, ServiceError
from timetabling.site.embedded.service import Service

HOST = "127.0.0.1"
_NICENESS = 10


def environment_for_children(folder: DataFolder) -> dict[str, str]:
    """Ours, made to mean the same from another working directory."""
    code = str(Path(__file__).resolve().parents[3])
    search_path = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), code]))
    return {**os.environ, "ENSALA_DATA": str(folder.path), "PYTHONPATH": search_path}


def worker_command(name: str = "", concurrency: int = 2) -> list[str]:
    return [
        *(sys.executable, "-m", "celery", "--app=timetabling.site.celery", "--quiet", "worker"),
        *(f"--concurrency={concurrency}", "--without-gossip", "--without-mingle"),
        f"--hostname={name or f'ensala-{uuid.uuid4().hex[:8]}'}@%h",
    ]


def web_command(bind: str, workers: int = 0) -> list[str]:
    return [
        *(sys.executable, "-m", "gunicorn", "timetabling.site.wsgi", f"--bind={bind}"),
        f"--workers={workers or min(8, max(2, os.cpu_count() or 1))}",
        *("--threads=4", "--timeout=120", "--preload", "--no-control-socket"),
    ]


class Worker(Service):
    name = "worker"
    stop_signal = signal.SIGQUIT  # Celery's cold shutdown: do not wait for a long run to end.

    def launch(self) -> None:
        worker = self.spawn(worker_command(), env=environment_for_children(self.folder))
        # A run takes every core, so it must give way to people's pages. Linux may share the cores
        # between sessions first, and the worker has a session of its own.
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, worker.pid, _NICENESS)
            Path(f"/proc/{worker.pid}/autogroup").write_text(str(_NICENESS))

    def answers(self) -> bool:
        return True  # Tasks wait in the broker, so nobody needs to wait for the worker.


class WebServer(Service):
    name = "web"
    stop_signal = signal.SIGINT  # gunicorn's quick shutdown.
    listener: socket.socket

    @property
    def port(self) -> int:
        return int(self.listener.getsockname()[1])

    def listen(self, port: int) -> None:
        """Take the port now, so that a busy one is reported before anything slow begins."""
        try:
            self.listener = socket.create_server((HOST, port))
        except OSError as error:
            cause = "is in use" if error.errno == errno.EADDRINUSE else "cannot be used"
            raise ServiceError(
                f"Port {port} {cause}. Choose another, such as --port {max(port + 1, 8000)}."
            ) from error

    def launch(self) -> None:
        descriptor = self.listener.fileno()
        self.spawn(
            web_command(f"fd://{descriptor}"),
            [descriptor],
            env=environment_for_children(self.folder),
        )

    def answers(self) -> bool:
        connection = HTTPConnection(HOST, self.port, timeout=2)
        try:
            connection.request("HEAD", "/health/")
            return connection.getresponse().status < 500
        except OSError:
            return False
        finally:
            connection.close()
