"""Turns this process into the API or a worker. Each imports only what its role needs."""

import os
import socket
from contextlib import suppress

from app.http.listener import local_url
from app.settings import ApiSettings
from worker.host import blas_environment
from worker.logs import configure_logging, log
from worker.settings import WorkerSettings


def become_api(settings: ApiSettings, listener: socket.socket) -> int:
    _prepare("api", settings.log_level)
    _allow_many_connections()
    from app.http.application import run_api

    log("api_listening", url=local_url(listener))
    run_api(settings, listener)
    return 0


def become_worker(settings: WorkerSettings) -> int:
    _prepare("worker", settings.log_level)
    from worker.main import run_worker

    return run_worker(settings)


def _prepare(role: str, log_level: str) -> None:
    configure_logging(role, log_level)
    # Set before NumPy loads. The cores are for the solver processes.
    os.environ.update(blas_environment(1))


def _allow_many_connections(wanted: int = 10_000) -> None:
    """Each waiting caller holds a descriptor, and the usual allowance is 256 or 1,024."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < wanted:
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted if hard < 0 else min(wanted, hard), hard))
