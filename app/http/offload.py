"""Keeps work off the event loop.

A thread is not enough for large requests: parsing JSON and LAPACK hold the GIL, and would stall every other caller.
Nor are the ready-made process pools, which copy each argument whole while they hold it. Pickling straight into a pipe
does not. These pickles pass only between the API and its own children; nothing stored or queued is one.
"""

import os
import pickle
import socket
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, TypeVarTuple

from anyio import CapacityLimiter, to_thread

from app.http.problems import as_api_error, unavailable
from worker.host import die_with_parent, python_command
from worker.logs import configure_logging

HEAVY_BYTES = 2**20

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

# Apart from the default pool of threads, so that calls to the broker never wait behind computation.
_THREADS = CapacityLimiter(4)
_HELPERS = CapacityLimiter(4)


class _Helper:
    """A child process that calls what it is sent. It ends with the API."""

    def __init__(self) -> None:
        ours, theirs = socket.socketpair()
        with ours, theirs:
            self._process = subprocess.Popen(
                python_command(__name__, str(theirs.fileno()), str(os.getpid())),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )
            self._pipe = ours.makefile("rwb")

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def call(self, function: Callable[..., object], arguments: tuple[object, ...]) -> tuple[Any, Exception | None]:
        pickle.dump((function, arguments), self._pipe, protocol=5)
        self._pipe.flush()
        value, error = pickle.load(self._pipe)
        return value, error

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            self._pipe.close()


_idle: list[_Helper] = []


async def offload(function: Callable[[*Arguments], T], *arguments: *Arguments, heavy: bool) -> T:
    """Runs a module-level function in a helper process if it is heavy, and otherwise in a thread."""
    if not heavy:
        return await to_thread.run_sync(function, *arguments, limiter=_THREADS)
    async with _HELPERS:
        _idle[:] = [helper for helper in _idle if helper.alive]
        # Started from this thread, since on Linux a child dies with the thread that started it.
        helper = _idle.pop() if _idle else _Helper()
        value: T
        try:
            value, error = await to_thread.run_sync(helper.call, function, arguments)
        except (OSError, EOFError, pickle.UnpicklingError) as broken:
            helper.kill()
            detail = "The server could not process this request, perhaps for lack of memory. Try again, or send less."
            raise unavailable("overloaded", detail) from broken
        _idle.append(helper)
    if error:
        raise error
    return value


def _answer(function: Callable[..., object], arguments: tuple[object, ...]) -> tuple[object, Exception | None]:
    try:
        return function(*arguments), None
    except Exception as error:
        return None, as_api_error(error)


def _help(descriptor: int, parent: int) -> None:
    die_with_parent(parent)
    configure_logging("api", "error")
    with suppress(EOFError, ConnectionError), socket.socket(fileno=descriptor).makefile("rwb") as pipe:
        while True:
            pickle.dump(_answer(*pickle.load(pipe)), pipe, protocol=5)
            pipe.flush()


if __name__ == "__main__":
    _help(*map(int, sys.argv[1:]))
