"""The client for asyncio."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from contextlib import aclosing
from functools import wraps
from typing import Any, Concatenate

import httpx
from typing_extensions import Self

from hiddengraph_client.calls import LIMITS, Call, Calls, Deadline, Follow, JobRef, Outcome, P, Send, Step, T, event_in
from hiddengraph_client.models import Job


def _awaited(
    call: Callable[Concatenate[Calls, P], Call[T]],
) -> Callable[Concatenate["AsyncClient", P], Coroutine[Any, Any, T]]:
    """A method with the call's parameters, which performs its steps."""

    @wraps(call)
    async def method(client: "AsyncClient", /, *args: P.args, **kwargs: P.kwargs) -> T:
        steps, outcome = call(client._calls, *args, **kwargs), None
        while True:
            try:
                step = steps.send(outcome)
            except StopIteration as stop:
                answer: T = stop.value
                return answer
            outcome = await client._perform(step)

    return method


async def _within(limit_s: float | None, action: Awaitable[T]) -> T:
    try:
        return await asyncio.wait_for(action, limit_s)
    except asyncio.TimeoutError:  # Another class than the built-in one, before Python 3.11.
        raise TimeoutError from None


class AsyncClient:
    """`Client`, with each method awaited and `follow` iterated by `async for`."""

    def __init__(
        self, url: str, api_key: str | None = None, *, retry_for: float = 60, http: httpx.AsyncClient | None = None
    ) -> None:
        self._http, self._owns_http = http or httpx.AsyncClient(limits=LIMITS), http is None
        self._calls = Calls(self._http, url, api_key, retry_for)

    learn = _awaited(Calls.learn)
    submit = _awaited(Calls.submit)
    validate = _awaited(Calls.validate)
    wait = _awaited(Calls.wait)
    job = _awaited(Calls.job)
    jobs = _awaited(Calls.jobs)
    result = _awaited(Calls.result)
    export = _awaited(Calls.export)
    cancel = _awaited(Calls.cancel)
    delete = _awaited(Calls.delete)
    methods = _awaited(Calls.methods)

    async def follow(self, job: JobRef, *, timeout: float | None = None) -> AsyncIterator[Job]:
        deadline, retries = Deadline(timeout), self._calls.retries()
        while True:
            failure: Outcome | None = None
            try:
                opening = self._http.send(self._calls.events(job, deadline), stream=True)
                async with aclosing(await _within(deadline.limit_s, opening)) as response:
                    if not response.is_success:
                        await _within(deadline.limit_s, response.aread())
                        failure = response
                    lines = response.aiter_lines()
                    while (line := await _within(deadline.limit_s, anext(lines, None))) is not None:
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
            await asyncio.sleep(retries.pause_after(failure, deadline))

    async def aclose(self) -> None:
        if self._owns_http:
            await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    async def _perform(self, step: Step) -> object:
        if isinstance(step, Send):
            try:
                return await _within(step.limit_s, self._http.send(step.request))
            except (httpx.RequestError, TimeoutError) as error:
                return error
        if callable(step):
            return await asyncio.to_thread(step)
        if isinstance(step, Follow):
            async for state in self.follow(step.job, timeout=step.timeout):
                step.listener(state.progress.fraction, state.progress.stage)
        else:
            await asyncio.sleep(step)
        return None
