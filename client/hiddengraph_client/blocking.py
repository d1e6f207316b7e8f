"""The client for code that may block."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import closing
from contextvars import copy_context
from functools import partial, wraps
from typing import Concatenate

import httpx
from typing_extensions import Self

from hiddengraph_client.calls import LIMITS, Call, Calls, Deadline, Follow, JobRef, Outcome, P, Send, Step, T, event_in
from hiddengraph_client.models import Job


def _blocking(
    call: Callable[Concatenate[Calls, P], Call[T]],
) -> Callable[Concatenate["Client", P], T]:
    """A method with the call's parameters, which performs its steps."""

    @wraps(call)
    def method(client: "Client", /, *args: P.args, **kwargs: P.kwargs) -> T:
        steps, outcome = call(client._calls, *args, **kwargs), None
        while True:
            try:
                step = steps.send(outcome)
            except StopIteration as stop:
                answer: T = stop.value
                return answer
            outcome = client._perform(step)

    return method


def _within(limit_s: float | None, action: Callable[[], T]) -> T:
    """HTTPX's timeouts hold for each read, and not for a whole request. So one with a limit runs in a thread."""
    if limit_s is None:
        return action()
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(action())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=copy_context().run, args=(run,), daemon=True)
    thread.start()
    thread.join(min(limit_s, threading.TIMEOUT_MAX))
    if not outcome.done():
        raise TimeoutError
    return outcome.result()


class Client:
    """A request that meets a busy or absent server is sent again, for up to `retry_for` seconds.

    Pass `http` to choose proxies or certificates; it is then yours to close. A job is named by a `Job`, its `Result`
    or its id. Failures raise a `HiddengraphError`.
    """

    def __init__(
        self, url: str, api_key: str | None = None, *, retry_for: float = 60, http: httpx.Client | None = None
    ) -> None:
        self._http, self._owns_http = http or httpx.Client(limits=LIMITS), http is None
        self._calls = Calls(self._http, url, api_key, retry_for)

    learn = _blocking(Calls.learn)
    submit = _blocking(Calls.submit)
    validate = _blocking(Calls.validate)
    wait = _blocking(Calls.wait)
    job = _blocking(Calls.job)
    jobs = _blocking(Calls.jobs)
    result = _blocking(Calls.result)
    export = _blocking(Calls.export)
    cancel = _blocking(Calls.cancel)
    delete = _blocking(Calls.delete)
    methods = _blocking(Calls.methods)

    def follow(self, job: JobRef, *, timeout: float | None = None) -> Iterator[Job]:
        """The job now and at each change, until it is done. A stream that breaks is opened again."""
        deadline, retries = Deadline(timeout), self._calls.retries()
        while True:
            failure: Outcome | None = None
            try:
                opening = partial(self._http.send, self._calls.events(job, deadline), stream=True)
                with closing(_within(deadline.limit_s, opening)) as response:
                    if not response.is_success:
                        _within(deadline.limit_s, response.read)
                        failure = response
                    next_line = partial(next, response.iter_lines(), None)
                    while (line := _within(deadline.limit_s, next_line)) is not None:
                        if state := event_in(line):
                            retries.reset()
                            yield state
                            if state.done:
                                return
                        deadline.check(job)
            except httpx.RequestError as error:
                failure = error
            except TimeoutError:
                pass
            deadline.check(job)
            time.sleep(retries.pause_after(failure, deadline))

    def close(self) -> None:
        if self._owns_http:
            self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _perform(self, step: Step) -> object:
        if isinstance(step, Send):
            try:
                return _within(step.limit_s, partial(self._http.send, step.request))
            except (httpx.RequestError, TimeoutError) as error:
                return error
        if callable(step):
            return step()
        if isinstance(step, Follow):
            for state in self.follow(step.job, timeout=step.timeout):
                step.listener(state.progress.fraction, state.progress.stage)
        else:
            time.sleep(step)
        return None
