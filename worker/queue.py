"""Celery's side of the queue. A message holds only a job's id, and losing or repeating one does no harm."""

from urllib.parse import parse_qs, urlsplit

import orjson
from celery import Celery
from kombu.exceptions import KombuError

from worker.store import PREFIX, BrokerDownError, broker_errors, connect

TASK = "hiddengraph.solve"
# Jobs that have already waited their turn go ahead of new ones.
RETRIES = f"{PREFIX}queue:retries"
FRESH = f"{PREFIX}queue:fresh"


def celery_app(redis_url: str) -> Celery:
    app = Celery("hiddengraph", set_as_current=False)
    app.conf.update(
        # These two win over a CELERY_BROKER_URL that was set for another program.
        broker_read_url=_broker_url(redis_url),
        broker_write_url=_broker_url(redis_url),
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_channel_error_retry=True,
        broker_transport_options={
            # The reaper redelivers. Kombu's own redelivery repeats long jobs, and can crash the worker.
            "ack_emulation": False,
            "queue_order_strategy": "priority",
            "priority_steps": [0],
            "socket_timeout": 3,
            "socket_connect_timeout": 2,
        },
        accept_content=["json"],
        task_serializer="json",
        task_queues={name: {"routing_key": name} for name in (RETRIES, FRESH)},
        task_default_queue=FRESH,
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


class JobQueue:
    """Safe to share among threads. Every method may raise BrokerDownError."""

    def __init__(self, redis_url: str) -> None:
        self._celery = celery_app(redis_url)
        self._celery.conf.broker_transport_options |= {"max_retries": 0}
        self._redis = connect(redis_url, timeout_s=3.0)

    def close(self) -> None:
        self._celery.close()
        self._redis.close()

    def publish(self, job_id: str, *, ahead: bool = False) -> None:
        try:
            with broker_errors():
                self._celery.send_task(TASK, [job_id], task_id=job_id, queue=RETRIES if ahead else FRESH)
        except KombuError as error:
            raise BrokerDownError(type(error).__name__) from error

    def without_message(self, job_ids: list[str]) -> list[str]:
        """Those of the queued jobs, given oldest first, whose message is gone.

        A long queue is read in full only once its oldest job is missing from the front.
        """
        if not job_ids or job_ids[0] in self._published(first=100):
            return []
        published = self._published()
        return [job_id for job_id in job_ids if job_id not in published]

    def _published(self, first: int = 0) -> set[str]:
        with broker_errors():
            # Kombu pushes on the left and pops on the right.
            pipeline = self._redis.pipeline(transaction=False)
            pipeline.lrange(RETRIES, 0, -1)
            pipeline.lrange(FRESH, -first, -1)
            lists = pipeline.execute()
        return {orjson.loads(message)["headers"]["id"] for messages in lists for message in messages}


def _broker_url(redis_url: str) -> str:
    """Kombu spells a few things otherwise than the Redis client does."""
    url = urlsplit(redis_url)
    query = parse_qs(url.query)
    if url.scheme == "unix":
        return f"redis+socket://{url.netloc}{url.path}?virtual_host={query.get('db', ['0'])[0]}"
    if url.scheme == "rediss" and "ssl_cert_reqs" not in query:
        # Without it, kombu would not check the server's certificate.
        return f"{redis_url}{'&' if query else '?'}ssl_cert_reqs=required"
    return redis_url
