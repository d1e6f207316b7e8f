"""The client for asyncio."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import aclosing
from typing import Any

import httpx
from typing_extensions import Self, Unpack

from hiddengraph_client.bodies import make_body
from hiddengraph_client.calls import Call, Calls, Deadline, JobRef, Outcome, T, event_in
from hiddengraph_client.fields import Fields, View
from hiddengraph_client.models import Inspection, Job, Method, Result


class AsyncClient:
    """`Client`, with each method awaited and `follow` iterated by `async for`."""

    def __init__(
        self, url: str, api_key: str | None = None, *, retry_for: float = 60, http: httpx.AsyncClient | None = None
    ) -> None:
        self._http, self._owns_http = http or httpx.AsyncClient(), http is None
        self._calls = Calls(self._http, url, api_key, retry_for)

    async def learn(
        self,
        signals: Any = None,
        *,
        timeout: float | None = None,
        progress: Callable[[float, str], object] | None = None,
        idempotency_key: str | None = None,
        **fields: Unpack[Fields],
    ) -> Result:
        deadline = Deadline(timeout)
        hold = Deadline(0) if progress else deadline
        job = await self._run(
            self._calls.submit(await asyncio.to_thread(make_body, signals, fields), idempotency_key, hold)
        )
        return await self.wait(job, timeout=deadline.left, progress=progress)

    async def submit(self, signals: Any = None, *, idempotency_key: str | None = None, **fields: Unpack[Fields]) -> Job:
        return await self._run(
            self._calls.submit(await asyncio.to_thread(make_body, signals, fields), idempotency_key, Deadline(0))
        )

    async def validate(self, signals: Any = None, **fields: Unpack[Fields]) -> Inspection:
        return await self._run(self._calls.validate(await asyncio.to_thread(make_body, signals, fields)))

    async def wait(
        self, job: JobRef, *, timeout: float | None = None, progress: Callable[[float, str], object] | None = None
    ) -> Result:
        deadline = Deadline(timeout)
        if progress:
            async for state in self.follow(job, timeout=timeout):
                progress(state.progress.fraction, state.progress.stage)
        return await self._run(self._calls.wait(job, deadline))

    async def follow(self, job: JobRef, *, timeout: float | None = None) -> AsyncIterator[Job]:
        deadline, retries = Deadline(timeout), self._calls.retries()
        while True:
            failure: Outcome | None = None
            try:
                async with aclosing(await self._http.send(self._calls.events(job, deadline), stream=True)) as response:
                    if not response.is_success:
                        await response.aread()
                        failure = response
                    async for line in response.aiter_lines():
                        if state := event_in(line):
                            retries.reset()
                            yield state
                            if state.done:
                                return
                        deadline.check(job)
            except httpx.RequestError as error:
                failure = error
            deadline.check(job)
            await asyncio.sleep(retries.pause_after(failure, deadline))

    async def job(self, job: JobRef) -> Job:
        return await self._run(self._calls.job(job))

    async def jobs(self, status: str | None = None, limit: int = 50) -> list[Job]:
        return await self._run(self._calls.jobs(status, limit))

    async def result(self, job: JobRef, **view: Unpack[View]) -> Result:
        return await self._run(self._calls.result(job, view))

    async def export(self, job: JobRef, format: str, **view: Unpack[View]) -> bytes:
        return await self._run(self._calls.export(job, format, view))

    async def cancel(self, job: JobRef) -> Job:
        return await self._run(self._calls.cancel(job))

    async def delete(self, job: JobRef) -> None:
        await self._run(self._calls.delete(job))

    async def methods(self) -> list[Method]:
        return await self._run(self._calls.methods())

    async def aclose(self) -> None:
        if self._owns_http:
            await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    async def _run(self, call: Call[T]) -> T:
        outcome: Outcome | None = None
        while True:
            try:
                step = call.send(outcome)
            except StopIteration as stop:
                answer: T = stop.value
                return answer
            if not isinstance(step, httpx.Request):
                await asyncio.sleep(step)
                continue
            try:
                outcome = await self._http.send(step)
            except httpx.RequestError as error:
                outcome = error
