"""Keeps work off the event loop.

A thread is not enough for large requests: parsing JSON and LAPACK hold the GIL, and would stall every other caller.
The standard process pools hold it too, while they copy each argument. Pickling straight into a socket makes no
copy. These pickles pass only between the API and its own children; nothing stored or queued is one.
"""

import pickle
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, TypeVarTuple

from anyio import CapacityLimiter, to_thread

from app.http.problems import as_api_error, unavailable
from worker.host import ConnectedProcess, die_with_parent
from worker.logs import configure_logging

HEAVY_BYTES = 2**20

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

# Apart from the default pool of threads, so that calls to the broker never wait behind computation.
_THREADS = CapacityLimiter(4)
_HELPERS = CapacityLimiter(4)


class _Helper(ConnectedProcess):
    """A child process that calls the functions that it is sent. It ends with the API."""

    def call(self, function: Callable[..., object], arguments: tuple[object, ...]) -> tuple[Any, Exception | None]:
        with self.socket.makefile("rwb") as pipe:
            pickle.dump((function, arguments), pipe, protocol=5)
            pipe.flush()
            value, error = pickle.load(pipe)
        return value, error


_idle: list[_Helper] = []


async def offload(function: Callable[[*Arguments], T], *arguments: *Arguments, heavy: bool) -> T:
    """Runs a module-level function in a helper process if it is heavy, and otherwise in a thread."""
    if not heavy:
        return await to_thread.run_sync(function, *arguments, limiter=_THREADS)
    async with _HELPERS:
        _idle[:] = [helper for helper in _idle if helper.alive]
        # Started from this thread, since on Linux a child dies with the thread that started it.
        helper = _idle.pop() if _idle else _Helper(__name__)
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


def _serve_calls(descriptor: int, parent: int) -> None:
    die_with_parent(parent)
    configure_logging("api", "error")
    with suppress(EOFError, ConnectionError), socket.socket(fileno=descriptor).makefile("rwb") as pipe:
        while True:
            pickle.dump(_answer(*pickle.load(pipe)), pipe, protocol=5)
            pipe.flush()


if __name__ == "__main__":
    _serve_calls(*map(int, sys.argv[1:]))
