"""Keeps work off the event loop.

A thread is not enough for large requests: parsing JSON and LAPACK hold the GIL, and would stall every other caller.
"""

import os
from collections.abc import Callable
from functools import cache
from typing import TypeVar, TypeVarTuple

from anyio import BrokenWorkerProcess, CapacityLimiter, to_process, to_thread

from app.problems import ApiError, as_api_error, unavailable
from solvers import LearnError
from worker.host import die_with_parent, usable_cores

HEAVY_BYTES = 512 * 2**10

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

# Apart from the default pool of threads, so that calls to the broker never wait behind computation.
_THREADS = CapacityLimiter(4)
_PROCESSES = CapacityLimiter(min(max(usable_cores(), 2), 4))


async def offload(function: Callable[[*Arguments], T], *arguments: *Arguments, heavy: bool) -> T:
    """Runs a module-level function in a helper process if it is heavy, and otherwise in a thread."""
    if not heavy:
        return await to_thread.run_sync(function, *arguments, limiter=_THREADS)
    try:
        return await to_process.run_sync(_in_helper, os.getpid(), function, arguments, limiter=_PROCESSES)
    except (BrokenWorkerProcess, MemoryError) as error:
        detail = "The server could not process this request, perhaps for lack of memory. Try again, or send less."
        raise unavailable("overloaded", detail) from error


def _in_helper(parent: int, function: Callable[[*Arguments], T], arguments: tuple[*Arguments]) -> T:
    _tie_to(parent)
    try:
        return function(*arguments)
    except LearnError as error:
        refusal: ApiError = as_api_error(error)
    raise refusal


_tie_to = cache(die_with_parent)
