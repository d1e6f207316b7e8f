"""Runs all of a request's refits on this machine."""

import time
from concurrent.futures import BrokenExecutor
from contextlib import suppress

from solvers.confidence.refits import tally_refits
from solvers.confidence.tally import Tally
from solvers.contract.options import Request
from solvers.contract.progress import Progress
from solvers.contract.result import Result

# Starting the processes takes a second or two, which less work than this would not win back.
WORTH_SPREADING_S = 4.0
TIMED_REFITS = 2
# Enough to even out the load and move the progress bar. Each share checks and mends the data once more.
SHARES_PER_CORE = 4


def tally_all(request: Request, main: Result, cores: int | None, progress: Progress) -> list[Tally]:
    count, tallies = request.options.resamples, []
    if cores != 1 and count > TIMED_REFITS:
        started = time.perf_counter()
        tallies.append(tally_refits(request, main, range(TIMED_REFITS), progress.part(0.0, TIMED_REFITS / count)))
        if (time.perf_counter() - started) / TIMED_REFITS * (count - TIMED_REFITS) > WORTH_SPREADING_S:
            tallies += _spread(request, main, range(TIMED_REFITS, count), cores, progress.part(TIMED_REFITS / count, 1))
    left = sorted(set(range(count)).difference(*(tally.refits for tally in tallies)))
    if left:
        tallies.append(tally_refits(request, main, left, progress.part(1 - len(left) / count, 1.0)))
    return tallies


def _spread(request: Request, main: Result, indices: range, cores: int | None, progress: Progress) -> list[Tally]:
    """As many as get done. If a process is killed, as for want of memory, the caller does the rest by itself."""
    # Unlike those of multiprocessing, joblib's processes do not run the caller's script again.
    from joblib import Parallel, cpu_count, delayed

    cores = min(cores or cpu_count(), len(indices))
    count = min(SHARES_PER_CORE * cores, len(indices))
    shares = (delayed(tally_refits)(request, main, indices[first::count], Progress()) for first in range(count))
    tallies: list[Tally] = []
    with suppress(BrokenExecutor):
        for tally in Parallel(cores, return_as="generator_unordered", batch_size=1, max_nbytes=None)(shares):
            tallies.append(tally)
            progress(len(tallies) / count)
    return tallies
