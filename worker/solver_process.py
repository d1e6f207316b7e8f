"""A slot's handle on its solver process.

The solve runs apart because only a process can be stopped inside a C call, and because LAPACK calls that hold the GIL
would starve a heartbeat thread. It is kept between jobs, since importing the solvers takes a second.
"""

import os
import socket
import subprocess
from multiprocessing.connection import Connection

import psutil

from worker.host import blas_environment, python_command
from worker.pipe import Message, receive, send


class SolverDiedError(Exception):
    pass


class SolverProcess:
    def __init__(self, threads: int) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                python_command("worker.solver_main", str(theirs.fileno()), str(os.getpid())),
                env=os.environ | blas_environment(threads),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )
        self._pipe = Connection(ours.detach())
        self.ready = False

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def memory_mb(self) -> float:
        try:
            return float(psutil.Process(self._process.pid).memory_info().rss) / 2**20
        except psutil.Error:
            return 0.0

    def send(self, message: Message) -> None:
        try:
            send(self._pipe, message)
        except OSError as error:
            raise SolverDiedError from error

    def receive(self, timeout_s: float) -> Message | None:
        try:
            message = receive(self._pipe) if self._pipe.poll(timeout_s) else None
        except (EOFError, OSError) as error:
            raise SolverDiedError from error
        self.ready |= message is not None
        return message

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        self._pipe.close()
