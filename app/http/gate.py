"""What every request passes through: the key, the size limit, errors as problems, the log and the metrics."""

import asyncio
import logging
import re
import time
from contextlib import suppress

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.http.access import Keyring, refuse_cross_site
from app.http.metrics import Metrics
from app.http.problems import ApiError, as_api_error
from app.settings import ApiSettings
from worker.logs import log

JOB_ID = re.compile(r"[0-9a-f]{32}")

_LINGER_S = 5.0
_PIECE_BYTES = 2**20
_METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS")
_PROBES = ("/healthz", "/readyz", "/metrics")


class Gate:
    """Middleware, and not dependencies, because FastAPI reads a form before it runs those."""

    def __init__(self, app: ASGIApp, settings: ApiSettings, metrics: Metrics) -> None:
        self._app = app
        self._settings = settings
        self._metrics = metrics
        self._keyring = Keyring(settings.api_keys)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        headers = Headers(scope=scope)
        exchange = _Exchange(headers, receive, send, self._settings)
        try:
            if scope["path"].startswith("/v1/"):
                scope["state"]["owner"] = self._keyring.owner(headers)
                refuse_cross_site(scope["method"], headers)
            exchange.check_size(int(headers.get("content-length", 0)))
            await self._app(scope, exchange.receive, exchange.send)
        except Exception as error:
            refusal = as_api_error(error)
            if not exchange.status:
                await refusal.response()(scope, exchange.receive, exchange.send)
        finally:
            self._record(scope, exchange)

    def _record(self, scope: Scope, exchange: "_Exchange") -> None:
        # The route's template and not the path, which is the caller's text.
        route = getattr(scope.get("route"), "path", "other")
        method = scope["method"] if scope["method"] in _METHODS else "other"
        self._metrics.observe_request(method, route, exchange.status, exchange.seconds)
        job_id = scope["state"].get("job_id") or scope.get("path_params", {}).get("id", "")
        level = logging.DEBUG if route in _PROBES else logging.INFO
        job = {"job_id": job_id} if JOB_ID.fullmatch(job_id) else {}
        log("request", level, method=method, route=route, status=exchange.status, seconds=exchange.seconds, **job)


class _Exchange:
    """One request and its response."""

    def __init__(self, headers: Headers, receive: Receive, send: Send, settings: ApiSettings) -> None:
        self._receive = receive
        self._send = send
        self._settings = settings
        self._received = 0
        self._unread = "transfer-encoding" in headers or headers.get("content-length", "0") != "0"
        self._began = time.perf_counter()
        self.status = 0
        self.seconds = 0.0
        """Until the response began."""

    def check_size(self, size: int) -> None:
        if size > self._settings.max_body_bytes:
            detail = (
                f"The body is over the limit of {self._settings.max_body_mb:g} MB (`max_body_mb`). Send fewer digits, "
                "a `covariance` with `n_samples` in place of `signals`, or a .npy file."
            )
            raise ApiError(413, "body_too_large", detail)

    async def receive(self) -> Message:
        message = await self._read()
        self._received += len(message.get("body", b""))
        self.check_size(self._received)
        return message

    async def send(self, message: Message) -> None:
        if message["type"] == "http.response.start":
            self.status, self.seconds = message["status"], round(time.perf_counter() - self._began, 4)
            message["headers"] = [*message.get("headers", ()), (b"x-content-type-options", b"nosniff")]
        elif message["type"] == "http.response.body" and not message.get("more_body"):
            await self._finish(message.get("body", b""))
            return
        await self._send(message)

    async def _finish(self, body: bytes) -> None:
        if len(body) <= _PIECE_BYTES and not self._unread:
            await self._send({"type": "http.response.body", "body": body})
            return
        # In pieces, since the transport copies all that it is given while nothing else runs.
        for start in range(0, len(body), _PIECE_BYTES):
            piece = body[start : start + _PIECE_BYTES]
            await self._send({"type": "http.response.body", "body": piece, "more_body": True})
            await asyncio.sleep(0)
        # Closing on a client that is still sending resets the connection, and it would never see the refusal.
        with suppress(TimeoutError):
            async with asyncio.timeout(_LINGER_S):
                while self._unread:
                    await self._read()
        await self._send({"type": "http.response.body"})

    async def _read(self) -> Message:
        message = await self._receive()
        self._unread = message.get("more_body", False)
        return message
