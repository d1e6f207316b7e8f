"""Posts finished jobs to their webhooks, signed as the Standard Webhooks specification says.

The script that ends a job also makes its webhook due. Any API process then claims it for a while, so one that dies
during a delivery leaves it due again. Workers take no part, so no receiver can hold up a solve.
"""

import asyncio
import logging
import random
import ssl
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

import httpx
import standardwebhooks
from anyio.to_thread import run_sync

from app.http.changes import Changes
from app.http.receivers import check_receiver
from app.http.schemas import Job
from app.settings import ApiSettings
from solvers import InputError
from worker.broker import BrokerDownError
from worker.logs import log
from worker.record import JobRecord, WebhookStatus
from worker.store import JobStore

_TIMEOUT_S = 15.0
_LEASE_S = _TIMEOUT_S + 5
# Deliveries at once: in all, and to one receiver, so that a slow one leaves places for the others.
_LIMITS = (256, 16)
_MAX_PAUSE_S = 3600
# How soon a retry that has become due is noticed. A job that ends wakes the sender at once.
_POLL_INTERVAL_S = 0.5


class _Outcome(NamedTuple):
    error: str = ""
    retry_after_s: float = 0
    is_final: bool = False


class WebhookSender:
    def __init__(self, settings: ApiSettings, store: JobStore, changes: Changes) -> None:
        self._settings = settings
        self._store = store
        self._changes = changes
        self._signers = [standardwebhooks.Webhook(secret) for secret in settings.webhook_secret]
        self._under_way: dict[asyncio.Task[None], str] = {}

    async def run(self) -> None:
        if not (self._signers and self._settings.webhook_hosts):
            if self._signers or self._settings.webhook_hosts:
                log("webhooks_off", logging.WARNING, mend="Set both --webhook-hosts and --webhook-secret.")
            return
        # A bare transport follows no redirect, keeps no cookie and takes no proxy from the environment.
        limits = httpx.Limits(max_connections=None)
        async with httpx.AsyncHTTPTransport(await run_sync(ssl.create_default_context), limits=limits) as transport:
            with self._changes.watch("webhooks", progress=True) as woken:
                try:
                    while True:
                        woken.clear()
                        await self._start_due(transport, woken)
                        with suppress(TimeoutError):
                            async with asyncio.timeout(_POLL_INTERVAL_S):
                                await woken.wait()
                finally:  # At a shutdown. Closing the transport under them would count as the receivers' failure.
                    for task in self._under_way:
                        task.cancel()

    async def _start_due(self, transport: httpx.AsyncHTTPTransport, woken: asyncio.Event) -> None:
        def on_done(task: asyncio.Task[None]) -> None:
            del self._under_way[task]
            woken.set()

        try:
            due = await run_sync(self._store.claim_webhooks, _LEASE_S, _LIMITS, list(self._under_way.values()))
        except Exception as error:
            if not isinstance(error, BrokerDownError):
                log("webhook_error", logging.ERROR, error=error)
            return
        for job in due:
            task = asyncio.create_task(self._deliver(transport, job))
            self._under_way[task] = job.webhook or ""
            task.add_done_callback(on_done)

    async def _deliver(self, transport: httpx.AsyncHTTPTransport, job: JobRecord) -> None:
        error, retry_after_s, is_final = await self._post(transport, job)
        gives_up = is_final or job.webhook_attempts >= self._settings.webhook_attempts
        status: WebhookStatus = "delivered" if not error else "failed" if gives_up else "pending"
        # The jitter keeps deliveries that failed together from returning together.
        backoff_s = 2 ** min(job.webhook_attempts - 1, 20) * random.uniform(1, 1.2)
        with suppress(BrokerDownError):  # Then it is sent again after the lease.
            await run_sync(
                self._store.settle_webhook, job, status, error, min(max(backoff_s, retry_after_s), _MAX_PAUSE_S)
            )
        # Never the URL, which may hold a token.
        level = logging.WARNING if error else logging.INFO
        log("webhook", level, job_id=job.id, attempt=job.webhook_attempts, status=status, cause=error or None)

    async def _post(self, transport: httpx.AsyncHTTPTransport, job: JobRecord) -> _Outcome:
        try:
            url = check_receiver(job.webhook or "", self._settings)  # The list may have changed since it was accepted.
            async with asyncio.timeout(_TIMEOUT_S):
                reply = await transport.handle_async_request(self._signed_request(url, job))
                await reply.aclose()  # Its body is never read.
        except InputError:
            return _Outcome("not_allowed")
        except TimeoutError:
            return _Outcome("timeout")
        except Exception as error:
            if not isinstance(error, httpx.HTTPError | OSError):
                log("webhook_error", logging.ERROR, error=error, job_id=job.id)
            return _Outcome("connection_failed")
        if reply.is_success:
            return _Outcome()
        retry_after = reply.headers.get("retry-after", "")
        retry_after_s = float(retry_after) if retry_after.isdecimal() else 0
        return _Outcome(f"http_{reply.status_code}", retry_after_s, is_final=reply.status_code == httpx.codes.GONE)

    def _signed_request(self, url: httpx.URL, job: JobRecord) -> httpx.Request:
        """Every attempt has the same id and body: the job as it was when it ended."""
        as_ended = job.model_copy(update={"webhook_attempts": 0, "webhook_error": "", "webhook_due_at": None})
        body, message_id, now = Job.without_result(as_ended).model_dump_json(), f"msg_{job.id}", datetime.now(UTC)
        headers = {
            "content-type": "application/json",
            "user-agent": "hiddengraph",
            "webhook-id": message_id,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": " ".join(signer.sign(message_id, now, body) for signer in self._signers),
        }
        return httpx.Request("POST", url, headers=headers, content=body)
