"""The protocol, free of I/O. Each call is a generator of steps, which either client performs."""

import email.utils
import math
import random
import time
import uuid
import warnings
from collections.abc import Callable, Generator, Mapping
from functools import partial
from typing import Any, NamedTuple, ParamSpec, TypeAlias, TypeVar
from urllib.parse import quote

import httpx
from pydantic import ValidationError
from typing_extensions import Unpack

from hiddengraph_client import errors
from hiddengraph_client.bodies import Body, make_body
from hiddengraph_client.errors import HiddengraphError, NotFoundError, UnavailableError, WaitTimeoutError
from hiddengraph_client.fields import Fields, View
from hiddengraph_client.models import Inspection, Job, JobList, Method, MethodList, Reply, Result

P = ParamSpec("P")
T = TypeVar("T")
R = TypeVar("R", bound=Reply)
Outcome: TypeAlias = httpx.Response | httpx.RequestError
JobRef: TypeAlias = Job | Result | str
Listener: TypeAlias = Callable[[float, str], object]

# Under the minute after which proxies commonly drop a quiet connection.
LONGEST_WAIT_S = 30
# Reading a large file may keep the reply for minutes.
REPLY_SILENCE_S, CONNECT_S = 300, 10
# Each open stream or wait holds a connection, so a cap on them would be a cap on the jobs that can be followed.
LIMITS = httpx.Limits(max_connections=None, max_keepalive_connections=20)
# A reply may come this long after a deadline, so that even `timeout=0` asks once.
GRACE_S = 1.0
# The server sends a comment on a quiet stream every 15 seconds.
STREAM_SILENCE_S = 45
FIRST_PAUSE_S, LONGEST_PAUSE_S = 0.25, 5.0
LARGEST_PAGE = 1000


class Send(NamedTuple):
    """A step whose outcome is the response, or the error. That is a `TimeoutError` if `limit_s` passes first."""

    request: httpx.Request
    limit_s: float | None


class Follow(NamedTuple):
    """A step: tell the listener of each change of the job, until it is done."""

    job: JobRef
    timeout: float
    listener: Listener


Step: TypeAlias = Send | float | Follow | Callable[[], Body]
"""A request to send, seconds to sleep, a job to follow, or a function that may block."""
Call: TypeAlias = Generator[Step, Any, T]


class Deadline:
    def __init__(self, seconds: float | None) -> None:
        self._end = math.inf if seconds is None else time.monotonic() + seconds

    @property
    def left(self) -> float:
        return max(0.0, self._end - time.monotonic())

    @property
    def limit_s(self) -> float | None:
        """How long a request may take."""
        return None if self._end == math.inf else self.left + GRACE_S

    def check(self, job: JobRef) -> None:
        if not self.left:
            detail = f"Job {id_of(job)} is not done yet. Wait for it again, or cancel it."
            raise WaitTimeoutError("wait_timeout", detail, job_id=id_of(job))


class Retries:
    """Counts consecutive failures, and chooses the pause after each."""

    def __init__(self, retry_for: float) -> None:
        self._retry_for = retry_for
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
        left = min(self._since + self._retry_for - time.monotonic(), deadline.left if deadline else math.inf)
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
    if isinstance(failure, httpx.PoolTimeout):
        detail = (
            "Every connection of the HTTPX client that was passed as `http` is in use. Raise its `max_connections`."
        )
        return UnavailableError("no_free_connection", detail)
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
    def __init__(self, http: httpx.Client | httpx.AsyncClient, url: str, api_key: str | None, retry_for: float) -> None:
        self._http, self._url, self._retry_for = http, url.rstrip("/"), retry_for
        self._headers = {"Authorization": f"Bearer {api_key.strip()}"} if api_key else {}

    def retries(self) -> Retries:
        return Retries(self._retry_for)

    def learn(
        self,
        signals: Any = None,
        *,
        timeout: float | None = None,
        progress: Listener | None = None,
        idempotency_key: str | None = None,
        **fields: Unpack[Fields],
    ) -> Call[Result]:
        """`submit`, then `wait`. A quick job takes one request."""
        deadline = Deadline(timeout)
        job = yield from self._submit(signals, fields, idempotency_key, deadline, waits=not progress)
        return (yield from self.wait(job, timeout=deadline.left, progress=progress))

    def submit(self, signals: Any = None, *, idempotency_key: str | None = None, **fields: Unpack[Fields]) -> Call[Job]:
        """`signals` is a list of rows, an array, a DataFrame, a mapping of columns, a path, bytes or an open file."""
        return self._submit(signals, fields, idempotency_key, Deadline(None), waits=False)

    def validate(self, signals: Any = None, **fields: Unpack[Fields]) -> Call[Inspection]:
        """What `submit` would make of it. Creates nothing."""
        request = self._post("validate", (yield partial(make_body, signals, fields)), {})
        return parse(Inspection, (yield from self._send(request)).content)

    def job(self, job: JobRef) -> Call[Job]:
        return parse(Job, (yield from self._send_for_job(job, "GET")).content)

    def wait(self, job: JobRef, *, timeout: float | None = None, progress: Listener | None = None) -> Call[Result]:
        """Raises unless the job succeeds in time. `progress` is called with a fraction and a stage."""
        deadline = Deadline(timeout)
        if progress:
            yield Follow(job, deadline.left, progress)
        # A job from a list or an event is done without holding its result.
        while not (isinstance(job, Job) and job.done and (job.result or job.status != "succeeded")):
            job = parse(Job, (yield from self._send_for_job(job, "GET", deadline=deadline)).content)
            if not job.done:
                deadline.check(job)
                # A server that is stopping, or a proxy that drops `Prefer`, answers at once.
                yield min(FIRST_PAUSE_S, deadline.left)
        if job.result is None:
            raise errors.of_job(job)
        return job.result.model_copy(update={"job_id": job.id})

    def events(self, job: JobRef, deadline: Deadline) -> httpx.Request:
        deadline.check(job)
        return self._request("GET", f"{_path(job)}/events", timeout=_timeout(deadline, STREAM_SILENCE_S))

    def result(self, job: JobRef, **view: Unpack[View]) -> Call[Result]:
        """Of a job that has succeeded. `view` can cut the edges anew."""
        result = parse(Result, (yield from self.export(job, "json", **view)))
        return result.model_copy(update={"job_id": id_of(job)})

    def export(self, job: JobRef, format: str, **view: Unpack[View]) -> Call[bytes]:
        """The result as a file, such as `csv`, `graphml`, `npz`, `svg` or `signals`."""
        query = {name: value for name, value in {"format": format, **view}.items() if value is not None}
        reply = yield from self._send_for_job(job, "GET", "/result", params=query)
        if ignored := reply.headers.get("ignored-parameters"):
            warnings.warn(f"The server does not know, and ignored: {ignored}", stacklevel=3)
        return reply.content

    def cancel(self, job: JobRef) -> Call[Job]:
        return parse(Job, (yield from self._send_for_job(job, "POST", "/cancel")).content)

    def delete(self, job: JobRef) -> Call[None]:
        retries = self.retries()
        try:
            yield from self._send(self._request("DELETE", _path(job)), retries)
        except NotFoundError:
            # An earlier attempt may have erased it, and lost the reply.
            if not retries.count:
                raise

    def jobs(self, status: str | None = None, limit: int = 50) -> Call[list[Job]]:
        """Newest first, and without their results."""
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

    def _submit(self, signals: Any, fields: Fields, key: str | None, deadline: Deadline, *, waits: bool) -> Call[Job]:
        key = key or str(uuid.uuid4())
        body: Body = yield partial(make_body, signals, fields)
        request = self._post("jobs", body, {"Idempotency-Key": key, **(_prefer_wait(deadline) if waits else {})})
        try:
            return parse(Job, (yield from self._send(request, deadline=deadline)).content)
        except HiddengraphError as error:
            error.idempotency_key = key
            raise

    def _send_for_job(
        self, job: JobRef, method: str, suffix: str = "", deadline: Deadline | None = None, **parts: Any
    ) -> Call[httpx.Response]:
        request = self._request(method, _path(job) + suffix, _prefer_wait(deadline) if deadline else {}, **parts)
        try:
            return (yield from self._send(request, deadline=deadline))
        except HiddengraphError as error:
            error.job_id = id_of(job)
            raise

    def _send(
        self, request: httpx.Request, retries: Retries | None = None, deadline: Deadline | None = None
    ) -> Call[httpx.Response]:
        retries, deadline = retries or self.retries(), deadline or Deadline(None)
        while True:
            request.extensions["timeout"] = _timeout(deadline, REPLY_SILENCE_S).as_dict()
            outcome = yield Send(request, deadline.limit_s)
            if isinstance(outcome, TimeoutError):
                raise WaitTimeoutError("wait_timeout", "The server did not answer in time. A job that it has goes on.")
            if isinstance(outcome, httpx.Response) and outcome.is_success:
                return outcome
            yield retries.pause_after(outcome, deadline)

    def _post(self, route: str, body: Body, headers: Mapping[str, str]) -> httpx.Request:
        if body.file is None:
            return self._request("POST", route, {**headers, "Content-Type": "application/json"}, content=body.fields)
        files = {"file": body.file, "options": ("options.json", body.fields)}
        return self._request("POST", f"{route}/upload", headers, files=files)

    def _request(self, method: str, path: str, headers: Mapping[str, str] | None = None, **parts: Any) -> httpx.Request:
        headers = {**self._headers, **(headers or {})}
        return self._http.build_request(method, f"{self._url}/v1/{path}", headers=headers, **parts)


def _timeout(deadline: Deadline, silence_s: float) -> httpx.Timeout:
    """For each read or write. Soon after the deadline, it ends a request that its caller has given up on."""
    silence_s = min(silence_s, deadline.left + 2 * GRACE_S)
    return httpx.Timeout(silence_s, connect=min(CONNECT_S, silence_s), pool=min(CONNECT_S, silence_s))


def _path(job: JobRef) -> str:
    return f"jobs/{quote(id_of(job), safe='')}"


def _prefer_wait(deadline: Deadline) -> dict[str, str]:
    """Asks the server to keep its reply until the job is done."""
    seconds = math.floor(min(LONGEST_WAIT_S, deadline.left))
    return {"Prefer": f"wait={seconds}"} if seconds else {}
