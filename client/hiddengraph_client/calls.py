"""The protocol, free of I/O. Each call yields the requests to send and the pauses to make, for either client to run."""

import email.utils
import math
import random
import time
import uuid
from collections.abc import Generator, Mapping
from typing import Any, TypeAlias, TypeVar
from urllib.parse import quote

import httpx
from pydantic import ValidationError

from hiddengraph_client import errors
from hiddengraph_client.bodies import Body
from hiddengraph_client.errors import HiddengraphError, NotFoundError, UnavailableError, WaitTimeoutError
from hiddengraph_client.fields import View
from hiddengraph_client.models import Inspection, Job, JobList, Method, MethodList, Reply, Result

T = TypeVar("T")
R = TypeVar("R", bound=Reply)
Outcome: TypeAlias = httpx.Response | httpx.RequestError
Call: TypeAlias = Generator[httpx.Request | float, Outcome | None, T]
JobRef: TypeAlias = Job | Result | str

# Under the minute after which proxies commonly drop a quiet connection.
LONGEST_HOLD_S = 30
# Reading a large file may keep the reply for minutes.
TIMEOUT = httpx.Timeout(300, connect=10)
# The server sends a comment on a quiet stream every 15 seconds.
STREAM_SILENCE_S = 45
FIRST_PAUSE_S, LONGEST_PAUSE_S = 0.25, 5.0
LARGEST_PAGE = 1000


class Deadline:
    def __init__(self, seconds: float | None) -> None:
        self._end = math.inf if seconds is None else time.monotonic() + seconds

    @property
    def left(self) -> float:
        return max(0.0, self._end - time.monotonic())

    def check(self, job: JobRef) -> None:
        if not self.left:
            detail = f"Job {id_of(job)} is not done yet. Wait for it again, or cancel it."
            raise WaitTimeoutError("wait_timeout", detail, job_id=id_of(job))


class Retries:
    """One run of failures."""

    def __init__(self, patience_s: float) -> None:
        self._patience_s = patience_s
        self.reset()

    def reset(self) -> None:
        self.count = 0
        self._since: float | None = None

    def pause_after(self, failure: Outcome | None, deadline: Deadline | None = None) -> float:
        """How long to wait before trying again. Raises if that cannot help, or would take too long."""
        error = _as_error(failure)
        self._since = self._since or time.monotonic()
        # The jitter keeps clients that were refused together from returning together.
        backoff = min(LONGEST_PAUSE_S, FIRST_PAUSE_S * 2 ** min(self.count, 10)) * random.uniform(0.5, 1)
        pause = max(backoff, (error.retry_after or 0) * random.uniform(1, 1.2))
        left = min(self._since + self._patience_s - time.monotonic(), deadline.left if deadline else math.inf)
        if not isinstance(error, UnavailableError) or left <= (error.retry_after or 0):
            raise error from (failure if isinstance(failure, Exception) else None)
        self.count += 1
        return min(pause, left)


def _as_error(failure: Outcome | None) -> HiddengraphError:
    if isinstance(failure, httpx.Response):
        return errors.of_response(failure, _retry_after(failure))
    if isinstance(failure, httpx.UnsupportedProtocol | httpx.LocalProtocolError):
        # The cause is not quoted, since it may hold the key.
        return HiddengraphError("bad_address", "The URL needs http:// or https://, and a key no line breaks.")
    cause = "it closed the stream" if failure is None else repr(failure)
    return UnavailableError("connection_failed", f"The server cannot be reached: {cause}")


def _retry_after(response: httpx.Response) -> float | None:
    """Seconds, or a date."""
    header = response.headers.get("retry-after", "")
    if header.isdecimal():
        return float(header)
    date = email.utils.parsedate_tz(header)
    return None if date is None else max(0.0, email.utils.mktime_tz(date) - time.time())


def id_of(job: JobRef) -> str:
    return job.id if isinstance(job, Job) else job.job_id if isinstance(job, Result) else job


def parse(model: type[R], content: bytes | str) -> R:
    try:
        return model.model_validate_json(content)
    except ValidationError as error:
        raise HiddengraphError("bad_reply", f"The reply is no {model.__name__}. Check the URL.") from error


def event_in(line: str) -> Job | None:
    """The server writes each event's data on one line."""
    return parse(Job, line.removeprefix("data:")) if line.startswith("data:") else None


class Calls:
    def __init__(
        self, http: httpx.Client | httpx.AsyncClient, url: str, api_key: str | None, patience_s: float
    ) -> None:
        self._http, self._url, self._patience_s = http, url.rstrip("/"), patience_s
        self._headers = {"Authorization": f"Bearer {api_key.strip()}"} if api_key else {}

    def retries(self) -> Retries:
        return Retries(self._patience_s)

    def submit(self, body: Body, key: str | None, deadline: Deadline) -> Call[Job]:
        key = key or str(uuid.uuid4())
        try:
            request = self._post("jobs", body, {"Idempotency-Key": key, **_hold(deadline)})
            return parse(Job, (yield from self._send(request)).content)
        except HiddengraphError as error:
            error.idempotency_key = key
            raise

    def validate(self, body: Body) -> Call[Inspection]:
        return parse(Inspection, (yield from self._send(self._post("validate", body, {}))).content)

    def job(self, job: JobRef) -> Call[Job]:
        return parse(Job, (yield from self._about(job, "GET")).content)

    def wait(self, job: JobRef, deadline: Deadline) -> Call[Result]:
        # A job from a list or an event is done without holding its result.
        while not (isinstance(job, Job) and job.done and (job.result or job.status != "succeeded")):
            job = parse(Job, (yield from self._about(job, "GET", deadline=deadline)).content)
            if not job.done:
                deadline.check(job)
                # A server that is stopping, or a proxy that drops `Prefer`, answers at once.
                yield min(FIRST_PAUSE_S, deadline.left)
        if job.result is None:
            raise errors.of_job(job)
        return job.result.model_copy(update={"job_id": job.id})

    def events(self, job: JobRef, deadline: Deadline) -> httpx.Request:
        deadline.check(job)
        silence = httpx.Timeout(min(STREAM_SILENCE_S, deadline.left + FIRST_PAUSE_S))
        return self._request("GET", f"{_path(job)}/events", timeout=silence)

    def result(self, job: JobRef, view: View) -> Call[Result]:
        result = parse(Result, (yield from self.export(job, "json", view)))
        return result.model_copy(update={"job_id": id_of(job)})

    def export(self, job: JobRef, format: str, view: View) -> Call[bytes]:
        query = {name: value for name, value in {"format": format, **view}.items() if value is not None}
        return (yield from self._about(job, "GET", "/result", params=query)).content

    def cancel(self, job: JobRef) -> Call[Job]:
        return parse(Job, (yield from self._about(job, "POST", "/cancel")).content)

    def delete(self, job: JobRef) -> Call[None]:
        retries = self.retries()
        try:
            yield from self._send(self._request("DELETE", _path(job)), retries)
        except NotFoundError:
            # An earlier attempt may have erased it, and lost the reply.
            if not retries.count:
                raise

    def jobs(self, status: str | None, limit: int) -> Call[list[Job]]:
        found: list[Job] = []
        query = {"status": status} if status else {}
        while len(found) < limit:
            request = self._request("GET", "jobs", params={**query, "limit": min(limit - len(found), LARGEST_PAGE)})
            page = parse(JobList, (yield from self._send(request)).content)
            found += page.jobs
            if page.next_cursor is None:
                break
            query["cursor"] = page.next_cursor
        return found

    def methods(self) -> Call[list[Method]]:
        return parse(MethodList, (yield from self._send(self._request("GET", "methods"))).content).methods

    def _about(
        self, job: JobRef, method: str, suffix: str = "", deadline: Deadline | None = None, **parts: Any
    ) -> Call[httpx.Response]:
        request = self._request(method, _path(job) + suffix, _hold(deadline) if deadline else {}, **parts)
        try:
            return (yield from self._send(request, deadline=deadline))
        except HiddengraphError as error:
            error.job_id = id_of(job)
            raise

    def _send(
        self, request: httpx.Request, retries: Retries | None = None, deadline: Deadline | None = None
    ) -> Call[httpx.Response]:
        retries = retries or self.retries()
        while True:
            outcome = yield request
            if isinstance(outcome, httpx.Response) and outcome.is_success:
                return outcome
            yield retries.pause_after(outcome, deadline)

    def _post(self, route: str, body: Body, headers: Mapping[str, str]) -> httpx.Request:
        if body.file is None:
            return self._request("POST", route, {**headers, "Content-Type": "application/json"}, content=body.fields)
        files = {"file": body.file, "options": ("options.json", body.fields)}
        return self._request("POST", f"{route}/upload", headers, files=files)

    def _request(self, method: str, path: str, headers: Mapping[str, str] | None = None, **parts: Any) -> httpx.Request:
        parts.setdefault("timeout", TIMEOUT)
        headers = {**self._headers, **(headers or {})}
        return self._http.build_request(method, f"{self._url}/v1/{path}", headers=headers, **parts)


def _path(job: JobRef) -> str:
    return f"jobs/{quote(id_of(job), safe='')}"


def _hold(deadline: Deadline) -> dict[str, str]:
    """Asks the server to keep its reply until the job is done."""
    seconds = math.floor(min(LONGEST_HOLD_S, deadline.left))
    return {"Prefer": f"wait={seconds}"} if seconds else {}
