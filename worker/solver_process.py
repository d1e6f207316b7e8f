"""A slot's handle on its solver process.

The solve runs apart because only a process can be stopped inside a C call, and because LAPACK calls that hold the GIL
would starve a heartbeat thread. It is kept between jobs, since importing the solvers takes a second.
"""

from multiprocessing.connection import Connection

import psutil

from worker.host import ConnectedProcess, blas_environment
from worker.pipe import Message, receive, send


class SolverDiedError(Exception):
    pass


class SolverProcess(ConnectedProcess):
    def __init__(self, threads: int) -> None:
        super().__init__("worker.solver_main", blas_environment(threads))
        self._pipe = Connection(self.socket.detach())
        self.ready = False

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
        super().kill()
        self._pipe.close()
