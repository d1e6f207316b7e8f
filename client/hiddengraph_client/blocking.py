"""The client for code that may block."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import Any

import httpx
from typing_extensions import Self, Unpack

from hiddengraph_client.bodies import make_body
from hiddengraph_client.calls import Call, Calls, Deadline, JobRef, Outcome, T, event_in
from hiddengraph_client.fields import Fields, View
from hiddengraph_client.models import Inspection, Job, Method, Result


class Client:
    """A request that meets a busy or absent server is sent again, for up to `retry_for` seconds.

    Pass `http` to choose proxies or certificates; it is then yours to close. A job is named by a `Job`, its `Result`
    or its id. Failures raise a `HiddengraphError`.
    """

    def __init__(
        self, url: str, api_key: str | None = None, *, retry_for: float = 60, http: httpx.Client | None = None
    ) -> None:
        self._http, self._owns_http = http or httpx.Client(), http is None
        self._calls = Calls(self._http, url, api_key, retry_for)

    def learn(
        self,
        signals: Any = None,
        *,
        timeout: float | None = None,
        progress: Callable[[float, str], object] | None = None,
        idempotency_key: str | None = None,
        **fields: Unpack[Fields],
    ) -> Result:
        """`submit`, then `wait`. A quick job takes one request."""
        deadline = Deadline(timeout)
        hold = Deadline(0) if progress else deadline
        job = self._run(self._calls.submit(make_body(signals, fields), idempotency_key, hold))
        return self.wait(job, timeout=deadline.left, progress=progress)

    def submit(self, signals: Any = None, *, idempotency_key: str | None = None, **fields: Unpack[Fields]) -> Job:
        """`signals` is a list of rows, an array, a DataFrame, a mapping of columns, a path, bytes or an open file."""
        return self._run(self._calls.submit(make_body(signals, fields), idempotency_key, Deadline(0)))

    def validate(self, signals: Any = None, **fields: Unpack[Fields]) -> Inspection:
        """What `submit` would make of it. Creates nothing."""
        return self._run(self._calls.validate(make_body(signals, fields)))

    def wait(
        self, job: JobRef, *, timeout: float | None = None, progress: Callable[[float, str], object] | None = None
    ) -> Result:
        """Raises unless the job succeeds in time. `progress` is called with a fraction and a stage."""
        deadline = Deadline(timeout)
        if progress:
            for state in self.follow(job, timeout=timeout):
                progress(state.progress.fraction, state.progress.stage)
        return self._run(self._calls.wait(job, deadline))

    def follow(self, job: JobRef, *, timeout: float | None = None) -> Iterator[Job]:
        """The job now and at each change, until it is done. A stream that breaks is opened again."""
        deadline, retries = Deadline(timeout), self._calls.retries()
        while True:
            failure: Outcome | None = None
            try:
                with closing(self._http.send(self._calls.events(job, deadline), stream=True)) as response:
                    if not response.is_success:
                        response.read()
                        failure = response
                    for line in response.iter_lines():
                        if state := event_in(line):
                            retries.reset()
                            yield state
                            if state.done:
                                return
                        deadline.check(job)
            except httpx.RequestError as error:
                failure = error
            deadline.check(job)
            time.sleep(retries.pause_after(failure, deadline))

    def job(self, job: JobRef) -> Job:
        return self._run(self._calls.job(job))

    def jobs(self, status: str | None = None, limit: int = 50) -> list[Job]:
        """Newest first, and without their results."""
        return self._run(self._calls.jobs(status, limit))

    def result(self, job: JobRef, **view: Unpack[View]) -> Result:
        """Of a job that has succeeded. `view` can cut the edges anew."""
        return self._run(self._calls.result(job, view))

    def export(self, job: JobRef, format: str, **view: Unpack[View]) -> bytes:
        """The result as a file, such as `csv`, `graphml`, `npz`, `svg` or `signals`."""
        return self._run(self._calls.export(job, format, view))

    def cancel(self, job: JobRef) -> Job:
        return self._run(self._calls.cancel(job))

    def delete(self, job: JobRef) -> None:
        self._run(self._calls.delete(job))

    def methods(self) -> list[Method]:
        return self._run(self._calls.methods())

    def close(self) -> None:
        if self._owns_http:
            self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _run(self, call: Call[T]) -> T:
        outcome: Outcome | None = None
        while True:
            try:
                step = call.send(outcome)
            except StopIteration as stop:
                answer: T = stop.value
                return answer
            if not isinstance(step, httpx.Request):
                time.sleep(step)
                continue
            try:
                outcome = self._http.send(step)
            except httpx.RequestError as error:
                outcome = error
