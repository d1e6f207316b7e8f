"""What a job's tasks compute. A costly study splits the job into shares, and their merge goes on to the next stage."""

import time
from collections.abc import Sequence
from itertools import dropwhile

from solvers import Request
from solvers.contract.progress import Listener, Progress
from solvers.stages import main_solve, schedule
from worker import codec
from worker.parts import Parts
from worker.record import MOST_SHARES, Output

# What a share costs before its first fit: a few calls to the broker, and reading and checking the input.
_SETUP_S = 0.015
_SETUP_BYTES_PER_S = 50e6
_WORK_PER_SETUP = 10


def perform(task: int, shares: int, given: Sequence[Parts], progress: Listener) -> Output:
    """`given` is the job's input, and then the outputs that the task `needs`."""
    began, (request, notices) = time.monotonic(), codec.decode_input(given[0])
    given[0].clear()
    solving, stages = schedule(request.options, progress)
    if task == 0:
        result = main_solve(request, solving)
    else:
        result, study = codec.decode_work(given[1], request)
        if task <= shares:
            share = range(task - 1, study.fits, shares)
            return Output(codec.encode_findings(study.run(request, result, share, Progress(progress))))
        ending, *stages = dropwhile(lambda stage: stage.kind is not type(study), stages)
        findings = [codec.decode_findings(parts, study) for parts in given[2:]]
        result = study.merge(request, result, findings, ending.merging)
    for kind, preparing, running, merging in stages:
        study = kind.prepare(request, result, preparing)
        # Before any solve, the time taken to prepare stands for that of one.
        solve_s = result.diagnostics.solve_seconds if result else time.monotonic() - began
        count = _count_shares(request, study.fits, kind.cost(request.options) * solve_s)
        if count > 1:
            work, seconds = codec.encode_work(result, study), time.monotonic() - began
            return Output(work, count, running.start, seconds, running.end, running.stage)
        result = study.merge(request, result, [study.run(request, result, range(study.fits), running)], merging)
    assert result is not None
    # An earlier release put the input's notices in the main result before it split the job.
    warnings = [*notices, *(warning for warning in result.warnings if warning not in notices)]
    return Output(codec.encode_result(result.model_copy(update={"warnings": warnings})))


def _count_shares(request: Request, fits: int, seconds: float) -> int:
    """As many as pay for their setup, since short shares end together, lose little to a fault and give way soon."""
    setup_s = _SETUP_S + request.matrix.nbytes / _SETUP_BYTES_PER_S
    return min(int(seconds / (_WORK_PER_SETUP * setup_s)), fits, MOST_SHARES)
