"""Runs all of a study's fits on this machine."""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import suppress

from solvers.contract.options import Request
from solvers.contract.progress import Progress
from solvers.studies.study import F, R, Study

# Starting the processes takes a second or two, which less work than this would not win back.
WORTH_SPREADING_S = 4.0
TIMED_FITS = 2
# Enough to even out the load and move the progress bar. Each share checks and mends the data once more.
SHARES_PER_CORE = 4


def run_all(study: Study[F, R], request: Request, result: R, cores: int | None, progress: Progress) -> list[F]:
    """If a process is killed, as for want of memory, this one does the fits that are left."""
    left, findings = list(range(study.fits)), []
    if cores != 1 and study.fits > TIMED_FITS:
        started, timed, left = time.perf_counter(), left[:TIMED_FITS], left[TIMED_FITS:]
        findings.append(study.run(request, result, timed, progress.part(0.0, TIMED_FITS / study.fits)))
        if (time.perf_counter() - started) / TIMED_FITS * len(left) > WORTH_SPREADING_S:
            with suppress(BrokenExecutor):
                for share, found in _spread(study, request, result, left, cores):
                    findings.append(found)
                    left = sorted(set(left) - set(share))
                    progress(1 - len(left) / study.fits)
    if left:
        findings.append(study.run(request, result, left, progress.part(1 - len(left) / study.fits, 1.0)))
    return findings


def _spread(
    study: Study[F, R], request: Request, result: R, indices: Sequence[int], cores: int | None
) -> Iterator[tuple[Sequence[int], F]]:
    # Unlike those of multiprocessing, joblib's processes do not run the caller's script again.
    from joblib import Parallel, cpu_count, delayed

    cores = min(cores or cpu_count(), len(indices))
    count = min(SHARES_PER_CORE * cores, len(indices))
    shares = [indices[first::count] for first in range(count)]
    calls = (delayed(study.run)(request, result, share, Progress()) for share in shares)
    return zip(shares, Parallel(cores, return_as="generator", batch_size=1, max_nbytes=None)(calls), strict=True)
