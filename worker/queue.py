"""Celery's side of the queue.

A message is a ticket: it says that some task is ready, and not which. The worker that gets one claims whichever task
has its turn, so keys share the workers fairly, and losing or repeating a ticket does no harm.
"""

from typing import Any

import redis
from celery import Celery
from kombu.exceptions import KombuError
from kombu.transport import redis as redis_transport
from kombu.utils.json import dumps

from worker.broker import PREFIX, TICKETS, BrokerDownError, broker_errors, pool_options, run_on_primary

TASK = "hiddengraph.solve"

# The DEL lets it write in a full broker, as in lua/shared/base.lua.
_PUSH_EVEN_IF_FULL = "redis.call('DEL', KEYS[1]) redis.call('LPUSH', KEYS[2], ARGV[1])"


class Channel(redis_transport.Channel):
    """Kombu's channel parses URLs unlike the Redis client, and can neither start nor publish on a full broker."""

    def _connparams(self, asynchronous: bool = False) -> dict[str, Any]:
        options = pool_options(self.connection.client.transport_options["url"], timeout_s=3)
        self.connection_class = options.pop("connection_class", redis.Connection)
        usual = super()._connparams(asynchronous)  # type: ignore[no-untyped-call]
        kept = ("connection_class", "db", "health_check_interval", "max_connections")
        return {name: usual[name] for name in kept if name in usual} | options

    def _queue_bind(self, *_: object) -> None:
        """Tickets go straight to their queue, so no exchange needs a table."""

    def _size(self, queue: str) -> int:
        with self.conn_or_acquire() as client:
            return int(client.llen(queue))

    def _put(self, queue: str, message: object, **_: object) -> None:
        with self.conn_or_acquire() as client:
            ticket = dumps(message)  # type: ignore[no-untyped-call]
            run_on_primary(client, lambda: client.eval(_PUSH_EVEN_IF_FULL, 2, f"{PREFIX}nothing", queue, ticket))


class Transport(redis_transport.Transport):
    Channel = Channel


def celery_app(redis_url: str) -> Celery:
    app = Celery("hiddengraph", set_as_current=False)
    app.conf.update(
        broker_url="redis://unused",  # The address is in the transport's options.
        broker_transport=f"{__name__}:Transport",
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_channel_error_retry=True,
        broker_transport_options={
            "url": redis_url,
            # The reaper redelivers. Kombu's own redelivery repeats long jobs, and can crash the worker.
            "ack_emulation": False,
            "priority_steps": [0],
        },
        accept_content=["json"],
        task_serializer="json",
        task_default_queue=TICKETS,
        task_acks_late=True,
        task_ignore_result=True,
        task_publish_retry=False,
        worker_prefetch_multiplier=1,
        worker_enable_prefetch_count_reduction=False,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_lost_wait=1.0,
        worker_pool_start_method="fork",
        worker_proc_alive_timeout=30.0,
    )
    return app


class Tickets:
    """Safe to share among threads."""

    def __init__(self, redis_url: str) -> None:
        self._celery = celery_app(redis_url)
        self._celery.conf.broker_transport_options |= {"max_retries": 0}

    def close(self) -> None:
        self._celery.close()

    def issue(self, count: int = 1) -> None:
        """May raise BrokerDownError, and then the reaper issues them."""
        try:
            with broker_errors():
                for _ in range(count):
                    self._celery.send_task(TASK)
        except KombuError as error:
            raise BrokerDownError(type(error).__name__) from error
