"""What a job's tasks compute: its solve, and if that splits it, each share of its refits and then their merge."""

import time
from collections.abc import Sequence

import solvers
from solvers import Request, Result, main_share
from solvers.contract.progress import Listener
from worker import codec
from worker.codec import Parts
from worker.record import MOST_SHARES, Output

# What a task costs before its first refit: a few calls to the broker, and reading and checking the input.
_SETUP_S = 0.015
_SETUP_BYTES_PER_S = 50e6
_WORK_PER_SETUP = 10


def needs(task: int, shares: int) -> range:
    """The tasks whose output this one reads."""
    return range(shares + 1 if task > shares else min(task, 1))


def perform(task: int, shares: int, given: Sequence[Parts], progress: Listener) -> Output:
    """`given` is the job's input, and then the outputs that the task `needs`."""
    request, notices = codec.decode_input(given[0])
    given[0].clear()
    if task == 0:
        return _solve(request, notices, progress)
    main = codec.decode_result(given[1])
    if task <= shares:
        tally = solvers.refit(request, main, range(task - 1, request.options.resamples, shares), progress)
        return Output(codec.encode_tally(tally))
    return Output(codec.encode_result(solvers.merge_refits(request, main, map(codec.decode_tally, given[2:]))))


def _solve(request: Request, notices: list[solvers.Notice], progress: Listener) -> Output:
    began, resamples = time.monotonic(), request.options.resamples
    split_at = main_share(resamples)
    result = solvers.solve_main(request, lambda fraction, stage: progress(fraction * split_at, stage))
    result = result.model_copy(update={"warnings": [*notices, *result.warnings]})
    shares = _count_shares(request, result)
    if shares > 1:
        return Output(codec.encode_result(result), shares, split_at, time.monotonic() - began)
    if resamples:
        tally = solvers.refit(
            request, result, range(resamples), lambda done, stage: progress(split_at + done * (1 - split_at), stage)
        )
        result = solvers.merge_refits(request, result, [tally])
    return Output(codec.encode_result(result))


def _count_shares(request: Request, main: Result) -> int:
    """As many as pay for their setup, since short shares end together, lose little to a fault and give way soon."""
    resamples = request.options.resamples
    refits_s = main.diagnostics.solve_seconds * (1 / main_share(resamples) - 1)
    setup_s = _SETUP_S + request.matrix.nbytes / _SETUP_BYTES_PER_S
    return min(int(refits_s / (_WORK_PER_SETUP * setup_s)), resamples, MOST_SHARES)
