"""Times one piece of work in a process of its own, which can be cut off and weighed."""

import multiprocessing
import resource
import signal
import sys
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Generic, TypeVar

from solvers import LearnError

T = TypeVar("T")
REPEAT_UNDER_SECONDS = 1.0


@dataclass(frozen=True)
class Timed(Generic[T]):
    seconds: float
    """Processor time, which other programs disturb less than the clock. The least of up to three runs."""
    value: T | None
    """None if the work was cut off, or failed."""
    peak_megabytes: float = 0.0


def timed(work: Callable[[], T], cutoff: float) -> Timed[T]:
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_run, args=(work, cutoff, sender))
    child.start()
    sender.close()
    try:
        outcome: Timed[T] = receiver.recv()
    except EOFError:
        outcome = Timed(cutoff, None)
    child.join()
    if child.exitcode not in (0, -signal.SIGPROF):
        raise RuntimeError(f"the timed process died with status {child.exitcode}")
    return outcome


def _run(work: Callable[[], T], cutoff: float, sender: Connection) -> None:
    times: list[float] = []
    value: T | None = None
    while len(times) < 3 and sum(times) < REPEAT_UNDER_SECONDS:
        signal.setitimer(signal.ITIMER_PROF, cutoff)  # its signal ends the process, even inside a C call
        started = _processor_seconds()
        try:
            value = work()
        except LearnError:
            value = None
        times.append(_processor_seconds() - started)
        signal.setitimer(signal.ITIMER_PROF, 0)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    sender.send(Timed(min(times), value, peak))


def _processor_seconds() -> float:
    # While a profiling timer is armed, Linux advances `time.process_time` only in ticks of several milliseconds.
    usage = resource.getrusage(resource.RUSAGE_SELF)
    return usage.ru_utime + usage.ru_stime
