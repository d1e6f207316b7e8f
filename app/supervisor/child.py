"""A process that is started again whenever it exits."""

import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from worker.host import die_with_parent
from worker.logs import log

_STEADY_AFTER_S = 30.0
_MAX_PAUSE_S = 5.0


@dataclass
class Child:
    name: str
    command: Sequence[str]
    environment: Mapping[str, str] | None = None
    descriptors: Sequence[int] = ()
    quick_exits: int = 0
    """How often in a row it has exited with an error just after starting. Being killed does not count."""
    _process: subprocess.Popen[bytes] | None = None
    _started_at: float = 0.0
    _restart_at: float = 0.0

    def keep_alive(self) -> None:
        if self._process is not None and self._process.poll() is not None:
            code = self._process.returncode
            log("process_exited", logging.WARNING, name=self.name, code=code)
            self._kill_group()
            failed_early = code > 0 and time.monotonic() - self._started_at < _STEADY_AFTER_S
            self.quick_exits = self.quick_exits + 1 if failed_early else 0
            self._restart_at = time.monotonic() + min(0.5 * self.quick_exits, _MAX_PAUSE_S)
        if self._process is None and time.monotonic() >= self._restart_at:
            self._start()

    def ask_to_stop(self) -> None:
        if self._process is not None:
            self._process.terminate()

    def wait_or_kill(self, deadline: float) -> None:
        if self._process is not None:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(max(deadline - time.monotonic(), 0))
            self._kill_group()

    def _start(self) -> None:
        # In a session of its own, so that Ctrl-C reaches only the supervisor, which stops the broker last.
        self._process = subprocess.Popen(
            self.command,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            pass_fds=self.descriptors,
            start_new_session=True,
            preexec_fn=partial(die_with_parent, os.getpid()) if sys.platform == "linux" else None,
        )
        self._started_at = time.monotonic()
        log("process_started", name=self.name, child_pid=self._process.pid)

    def _kill_group(self) -> None:
        """Kills what is left of its process group."""
        if self._process is not None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
            self._process = None
