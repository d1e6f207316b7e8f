"""What every request passes through: its address, the key, the size limit, errors as problems, the log and metrics."""

import asyncio
import logging
import re
import time
from contextlib import ExitStack, suppress

from starlette.datastructures import Headers
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.http.access import Keyring, Sites
from app.http.addresses import METHODS, ignored_parameters, redirection, route_path, with_root_path
from app.http.metrics import Metrics
from app.http.problems import ApiError, as_api_error
from app.http.traffic import SMALL_BYTES, Traffic
from app.settings import ApiSettings
from worker.logs import log

JOB_ID = re.compile(r"[0-9a-f]{32}")
IGNORED_HEADER = "Ignored-Parameters"

_DRAIN_S = 5.0
# A caller who sends or reads nothing for this long is dropped, which frees its bytes in flight.
STALL_S = 60.0
_PROBES = ("/healthz", "/readyz", "/metrics")


class _NoMoreToSendError(Exception):
    """Ends a route's work on a response that needs no body, or that nobody reads."""


class Gate:
    """Middleware, and not dependencies, because FastAPI reads a form before it runs those."""

    def __init__(self, app: ASGIApp, settings: ApiSettings, metrics: Metrics, traffic: Traffic) -> None:
        self._app = app
        self._settings = settings
        self._metrics = metrics
        self._traffic = traffic
        self._keyring = Keyring(settings.api_keys)
        self._sites = Sites(settings)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        scope = with_root_path(scope, self._settings.root_path)
        exchange = _Exchange(scope, receive, send, self._settings, self._traffic)
        scope["method"] = "GET" if exchange.is_head else exchange.method
        scope["state"]["in_flight"] = exchange.in_flight
        try:
            await self._admit(scope, exchange)(scope, exchange.receive, exchange.send)
        except Exception as error:
            refusal = None if exchange.is_over else as_api_error(error)
            if refusal and not exchange.status:
                with suppress(_NoMoreToSendError):
                    await refusal.response()(scope, exchange.receive, exchange.send)
        finally:
            exchange.in_flight.close()
            self._record(scope, exchange)

    def _admit(self, scope: Scope, exchange: "_Exchange") -> ASGIApp:
        headers, path = Headers(scope=scope), route_path(scope)
        self._sites.check_host(headers)
        if path.startswith("/v1/"):
            scope["state"]["owner"] = self._keyring.owner(headers)
            self._sites.check_origin(scope["method"], headers)
        exchange.check_size(int(headers.get("content-length", 0)))
        target = redirection(scope)
        return RedirectResponse(target) if target else self._app

    def _record(self, scope: Scope, exchange: "_Exchange") -> None:
        # The route's template and not the path, which is the caller's text.
        route = getattr(scope.get("route"), "path", "other")
        method = exchange.method if exchange.method in METHODS else "other"
        self._metrics.observe_request(method, route, exchange.status, exchange.seconds)
        job_id = scope["state"].get("job_id") or scope.get("path_params", {}).get("id", "")
        level = logging.DEBUG if route in _PROBES else logging.INFO
        job = {"job_id": job_id} if JOB_ID.fullmatch(job_id) else {}
        log("request", level, method=method, route=route, status=exchange.status, seconds=exchange.seconds, **job)
        if exchange.ignored:
            log("ignored_parameters", logging.WARNING, route=route, names=exchange.ignored, **job)


class _Exchange:
    """One request and its response."""

    def __init__(self, scope: Scope, receive: Receive, send: Send, settings: ApiSettings, traffic: Traffic) -> None:
        headers = Headers(scope=scope)
        self._scope = scope
        self._receive = receive
        self._send = send
        self._settings = settings
        self._traffic = traffic
        self._received = self._counted = 0
        self._has_unread_body = "transfer-encoding" in headers or headers.get("content-length", "0") != "0"
        self._began = time.perf_counter()
        self.method: str = scope["method"]
        self.is_head = self.method == "HEAD"
        self.in_flight = ExitStack()
        """Close it once the request's body is no longer kept."""
        self.is_over = False
        self.ignored: list[str] = []
        self.status = 0
        self.seconds = 0.0
        """From the request's arrival until its response began."""

    def check_size(self, size: int) -> None:
        if size > self._settings.max_body_bytes:
            detail = (
                f"The body is over the limit of {self._settings.max_body_mb:g} MB (`max_body_mb`). Send fewer digits, "
                "a `covariance` with `n_samples` in place of `signals`, or a .npy file."
            )
            raise ApiError(413, "body_too_large", detail)

    async def receive(self) -> Message:
        if self.status or not self._has_unread_body:
            return await self._read()  # The body is complete, so this only waits for a disconnect.
        try:
            async with asyncio.timeout(STALL_S):
                message = await self._read()
        except TimeoutError:
            raise ApiError(408, "incomplete_body", f"No more of the body arrived for {STALL_S:g} s.") from None
        self._received += len(message.get("body", b""))
        self.check_size(self._received)
        if self._received > self._counted + SMALL_BYTES:
            self.in_flight.enter_context(self._traffic.reserve(self._received - self._counted, self._counted))
            self._counted = self._received
        return message

    async def send(self, message: Message) -> None:
        if message["type"] == "http.response.start":
            self.status, self.seconds = message["status"], round(time.perf_counter() - self._began, 4)
            message["headers"] = [*message.get("headers", ()), (b"x-content-type-options", b"nosniff")]
            self.ignored = ignored_parameters(self._scope)
            if self.ignored:
                message["headers"].append((IGNORED_HEADER.lower().encode(), ", ".join(self.ignored).encode()))
            await self._send(message)
            if self.is_head:
                await self._finish(b"")
                self._give_up()
        elif message["type"] == "http.response.body" and not message.get("more_body"):
            await self._finish(message.get("body", b""))
        else:
            await self._write(message)

    async def _write(self, message: Message) -> None:
        try:
            async with asyncio.timeout(STALL_S):
                await self._send(message)
        except TimeoutError:
            self._give_up()

    def _give_up(self) -> None:
        self.is_over = True
        raise _NoMoreToSendError

    async def _finish(self, body: bytes) -> None:
        await self._write({"type": "http.response.body", "body": body, "more_body": self._has_unread_body})
        if not self._has_unread_body:
            return
        self.in_flight.close()
        # Closing on a client that is still sending resets the connection, and it would never see the refusal.
        with suppress(TimeoutError):
            async with asyncio.timeout(_DRAIN_S):
                while self._has_unread_body:
                    await self._read()
        await self._send({"type": "http.response.body"})

    async def _read(self) -> Message:
        message = await self._receive()
        self._has_unread_body = message.get("more_body", False)
        return message
