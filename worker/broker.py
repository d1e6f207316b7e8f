"""Connections to the broker, and what it must let them do."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.connection import parse_url
from redis.retry import Retry

PREFIX = "hiddengraph:"
CHANGES = f"{PREFIX}changes"
"""The channel on which each change is published, as "<id> open" or "<id> done"."""
TICKETS = f"{PREFIX}queue:fresh"
"""Celery's queue."""

# Every command that the service sends or its scripts call, with arguments of the right number. K is a key.
COMMANDS = (
    "BRPOP K 1, DEL K, EVAL 0 0, EVALSHA 0 0, EXISTS K, EXPIRE K 1, GET K, HDEL K f, HGET K f, HGETALL K, "
    "HINCRBY K f 1, HINCRBYFLOAT K f 1, HKEYS K, HMGET K f, HSCAN K 0, HSET K f 1, HSTRLEN K f, INCRBY K 1, INFO, "
    f"LLEN K, LPUSH K 1, LTRIM K 0 0, PERSIST K, PEXPIREAT K 1, PING, PUBLISH {CHANGES} 1, RENAME K K, SCAN 0, "
    f"SCRIPT LOAD 0, SET K 1, SUBSCRIBE {CHANGES}, TIME, ZADD K 1 1, ZCARD K, ZCOUNT K 0 0, ZRANGE K 0 0, "
    "ZRANGEBYSCORE K 0 0, ZREM K 1, ZREMRANGEBYSCORE K 0 0, ZREVRANGEBYSCORE K 0 0, ZSCAN K 0, ZSCORE K 1"
).split(", ")


class BrokerDownError(Exception):
    """The broker cannot be reached, or cannot serve for now."""


@contextmanager
def broker_errors() -> Iterator[None]:
    """The one place where the Redis client's exceptions become ours."""
    try:
        yield
    except (redis.RedisError, OSError) as error:
        # Only the type: a reply to a failed command can quote its arguments.
        raise BrokerDownError(type(error).__name__) from error


def pool_options(url: str, timeout_s: float, parse: Callable[[str], Any] = parse_url) -> dict[str, Any]:
    """Connection options for every Redis client here. The URL may set timeouts, but not how replies are decoded."""
    options = {"socket_timeout": timeout_s, "socket_connect_timeout": min(timeout_s, 2), **parse(url)}
    ours = ("decode_responses", "legacy_responses", "max_connections", "retry_on_error", "retry_on_timeout")
    return {name: value for name, value in options.items() if name not in ours} | {"protocol": 2}


def connect(url: str, timeout_s: float) -> redis.Redis:
    """A client that never retries. Its callers decide whether to."""
    return redis.Redis.from_pool(redis.ConnectionPool(**pool_options(url, timeout_s), retry=Retry(NoBackoff(), 0)))


def diagnose_broker(url: str) -> str | None:
    """What makes this broker unusable, or None. Raises BrokerDownError if it cannot be reached."""
    with broker_errors(), connect(url, timeout_s=3) as client:
        try:
            denied = _denied_commands(client.connection_pool.get_connection())
        except redis.AuthenticationError:
            return "The broker does not accept the user and password in --redis-url."
        except redis.exceptions.NoPermissionError:
            denied = ["SELECT or MULTI"]
    if not denied:
        return None
    return (
        f"The broker's user may not run {', '.join(denied)} on the keys and channels {PREFIX}*. "
        "Grant it the ACL in docs/how-to/broker.md."
    )


def _denied_commands(connection: Any) -> list[str]:
    """A transaction checks each command's permissions as it queues it. This one is never executed."""
    connection.send_command("MULTI")
    connection.read_response()
    denied = []
    for command in COMMANDS:
        words = [f"{PREFIX}probe" if word == "K" else word for word in command.split()]
        connection.send_command(*words)
        try:
            connection.read_response()
        except redis.exceptions.NoPermissionError:
            denied.append(words[0])
        except redis.ResponseError:
            pass  # Allowed, but the broker is full.
    return denied
