"""The Celery worker: a pool child and a solver process for each slot, and a reaper."""

import logging
import mmap
import os
import socket
import time
import uuid
import warnings
from contextlib import closing
from itertools import count
from typing import Any

from billiard.util import get_logger
from celery import signals
from celery.exceptions import CPendingDeprecationWarning, SecurityWarning
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown

from worker.broker import BrokerDownError
from worker.host import die_with_parent
from worker.logs import log
from worker.queue import TASK, celery_app
from worker.reaper import Reaper
from worker.settings import WorkerSettings
from worker.slot import Slot
from worker.store import JobStore

_RECONNECT_INTERVAL_S = 0.5


class _FastReconnectingConsumer(Consumer):  # type: ignore[misc]
    """Celery's own pause between reconnects grows to 30 s, and on a read-only broker it reconnects without any."""

    def ensure_connected(self, conn: Any) -> Any:
        with closing(JobStore(conn.transport_options["url"])) as store:
            for attempt in count():
                try:
                    store.usage()
                    break
                except BrokerDownError as error:
                    if not attempt:
                        log("broker_down", logging.WARNING, cause=str(error))
                maybe_shutdown()
                time.sleep(_RECONNECT_INTERVAL_S)
        return super().ensure_connected(conn)


class _Hooks:
    """What runs at Celery's signals, in the main process or in a pool child forked from it."""

    def __init__(self, settings: WorkerSettings, name: str) -> None:
        self._settings = settings
        self._main_pid = os.getpid()
        self._stop_flag = mmap.mmap(-1, 1)  # Shared with the pool children.
        self._slot: Slot | None = None
        self.reaper = Reaper(settings, name)

    def keep_our_logging(self, **_: object) -> None:
        """Celery leaves logging alone if this signal has a receiver."""
        get_logger().propagate = True  # The pool's log, which would bypass the JSON formatter.

    def on_ready(self, **_: object) -> None:
        # About a setting that we set ourselves. Celery turns this kind on while it starts.
        warnings.filterwarnings("ignore", category=CPendingDeprecationWarning)
        self.reaper.start()
        log("worker_ready", slots=self._settings.workers, threads=self._settings.blas_threads)

    def on_shutdown(self, **_: object) -> None:
        self._stop_flag[0] = 1

    def on_child_start(self, **_: object) -> None:
        die_with_parent(self._main_pid)
        self._slot = Slot(self._settings, stopping=lambda: self._stop_flag[0] == 1)

    def on_child_exit(self, **_: object) -> None:
        if self._slot:
            self._slot.close()

    def solve(self, *_: str) -> None:
        """Tickets of format 1 carry a job's id, which is ignored."""
        if self._slot is None:
            raise RuntimeError("this pool child failed to start")
        self._slot.run()


def run_worker(settings: WorkerSettings) -> int:
    """Runs until SIGTERM or Ctrl-C, at which running jobs go back to the queue. Returns the exit code."""
    name = f"{uuid.uuid4().hex[:8]}@{socket.gethostname()}"
    hooks = _Hooks(settings, name)
    signals.setup_logging.connect(hooks.keep_our_logging)
    signals.worker_ready.connect(hooks.on_ready)
    signals.worker_shutting_down.connect(hooks.on_shutdown)
    signals.worker_process_init.connect(hooks.on_child_start)
    signals.worker_process_shutdown.connect(hooks.on_child_exit)
    warnings.filterwarnings("ignore", category=SecurityWarning)  # Running as root is the operator's choice.

    app = celery_app(settings.redis_url)
    app.task(name=TASK)(hooks.solve)
    worker = app.Worker(
        hostname=name,
        concurrency=settings.workers,
        pool_cls="prefork",
        consumer_cls=_FastReconnectingConsumer,
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    try:
        worker.start()
    finally:
        hooks.reaper.stop()
    return int(worker.exitcode or 0)
