"""Runs the API or a worker in this process. Each imports only what its role needs."""

import os
import re
import socket
import sys
from contextlib import suppress

from app.http.listener import local_url
from app.settings import ApiSettings
from worker.host import blas_environment, die_with_parent
from worker.logs import configure_logging, log
from worker.settings import WorkerSettings

# What Celery and its libraries read from the environment, where it overrides our configuration or loads other code.
_CELERY_VARIABLES = re.compile(
    r"(CELERY|KOMBU|DJANGO|_?MP)_\w+|C_(BENCH\w*|FORCE_ROOT|IMPDEBUG|REMDEBUG|STRICT_APP|WARN_APP|WNOCONF)"
    r"|AUTOSCALE_KEEPALIVE|DISABLE_TRACEBACKS|FORKED_BY_MULTIPROCESSING|REMAP_SIGTERM|TIMER_DEBUG|USE_FAST_LOCALS"
)


def run_api_role(settings: ApiSettings, listener: socket.socket) -> int:
    _prepare("api", settings.log_level)
    _allow_many_connections()
    from app.http.application import run_api

    log("api_listening", url=local_url(listener))
    run_api(settings, listener)
    return 0


def run_worker_role(settings: WorkerSettings) -> int:
    _prepare("worker", settings.log_level)
    from worker.main import run_worker

    return run_worker(settings)


def _prepare(role: str, log_level: str) -> None:
    configure_logging(role, log_level)
    # They are meant for another program. Some are read on import, so this comes before Celery loads.
    for name in filter(_CELERY_VARIABLES.fullmatch, list(os.environ)):
        del os.environ[name]
    # Set before NumPy loads. The cores are for the solver processes.
    os.environ.update(blas_environment(1))


def _allow_many_connections(wanted: int = 10_000) -> None:
    """Each waiting caller holds a descriptor, and the usual allowance is 256 or 1,024."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < wanted:
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted if hard < 0 else min(wanted, hard), hard))


if __name__ == "__main__":  # Under `serve`, which passes the settings in the environment.
    role, parent, *descriptor = sys.argv[1:]
    die_with_parent(int(parent))
    if role == "worker":
        sys.exit(run_worker_role(WorkerSettings()))
    sys.exit(run_api_role(ApiSettings(), socket.socket(fileno=int(descriptor[0]))))
