"""Connections to the broker, and what it must let them do."""

import ssl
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

_MIN_VERSION = (6, 2)
# The errors of a broker that is set up rightly, and cannot serve for the moment.
_PASSING_ERRORS = ("BUSY", "MISCONF", "NOREPLICAS")


class BrokerDownError(Exception):
    """The broker cannot be reached, or cannot serve for now."""


@contextmanager
def broker_errors() -> Iterator[None]:
    """The one place where the Redis client's exceptions become ours."""
    try:
        yield
    except (redis.RedisError, OSError) as error:
        # Only the kind of error: a reply to a failed command can quote its arguments.
        code = "READONLY" if _is_read_only(error) else getattr(error, "status_code", None)
        raise BrokerDownError(code if code and code != "ERR" else type(error).__name__) from error


def run_on_primary(client: redis.Redis, script: Callable[[], Any]) -> Any:
    """After a failover the old primary keeps its connections open, and only new ones reach the new primary.

    The script must start with a write, so that on a replica it does nothing and can be run again.
    """
    try:
        return script()
    except redis.ResponseError as error:
        if not _is_read_only(error):
            raise
    client.connection_pool.update_active_connections_for_reconnect()
    client.connection_pool.disconnect(inuse_connections=False)
    return script()


def _is_read_only(error: Exception) -> bool:
    """Redis 6.2 wraps the error of a script's command in a general one."""
    return isinstance(error, redis.ReadOnlyError) or "-READONLY " in str(error)


def pool_options(url: str, timeout_s: float, parse: Callable[[str], Any] = parse_url) -> dict[str, Any]:
    """Connection options for every Redis client here. The URL may set timeouts, but not how replies are decoded."""
    options = {"socket_timeout": timeout_s, "socket_connect_timeout": min(timeout_s, 2), **parse(url)}
    ours = ("decode_responses", "legacy_responses", "max_connections", "retry_on_error", "retry_on_timeout")
    # With no `driver_info` the client sends no CLIENT SETINFO, which Redis 6.2 would log as a breach of the ACL.
    return {name: value for name, value in options.items() if name not in ours} | {"protocol": 2, "driver_info": None}


def connect(url: str, timeout_s: float) -> redis.Redis:
    """A client that never retries. Its callers decide whether to."""
    return redis.Redis.from_pool(redis.ConnectionPool(**pool_options(url, timeout_s), retry=Retry(NoBackoff(), 0)))


def diagnose_broker(url: str) -> str | None:
    """What makes this broker unusable, or None. Raises BrokerDownError if it cannot be reached or serve for now."""
    options = pool_options(url, timeout_s=3)
    # Selected later, since a Sentinel or a cluster would refuse it before saying what it is.
    database = options.pop("db", 0)
    pool = redis.ConnectionPool(**options, retry=Retry(NoBackoff(), 0))
    with broker_errors(), redis.Redis.from_pool(pool) as client:
        try:
            return _wrong_kind(client) or _refused_commands(pool.get_connection(), database)
        except redis.AuthenticationError:
            return "The broker does not accept the user and password in --redis-url."
        except redis.InvalidResponse:
            return "What answers at --redis-url is neither Redis nor Valkey. Check its port."
        except redis.ConnectionError as error:
            if not isinstance(error.__context__, ssl.SSLCertVerificationError):
                raise
            return (
                f"The broker's certificate is not trusted: {error.__context__.verify_message}. To name a private "
                "authority, add ?ssl_ca_certs=/path/ca.pem to --redis-url."
            )


def _wrong_kind(client: redis.Redis) -> str | None:
    try:
        info: Any = client.info()
    except redis.ResponseError:
        return None  # The check of the commands names INFO.
    mode, version = info.get("redis_mode") or info.get("server_mode"), str(info.get("redis_version", ""))
    if mode == "sentinel":
        return "--redis-url names a Sentinel. Give an address that leads to the primary, as a proxy's does."
    if mode == "cluster":
        return "--redis-url names a node of a cluster. The service needs one primary, with cluster mode off."
    if info.get("role") in ("slave", "replica"):
        return "--redis-url names a replica, which is read-only. Give the address of the primary."
    if version and tuple(map(int, version.split(".")[:2])) < _MIN_VERSION:
        return f"The broker is Redis {version}. The service needs Redis 6.2 or later, or Valkey."
    return None


def _refused_commands(connection: Any, database: int) -> str | None:
    """A transaction checks each command as it queues it. This one is never executed."""
    denied = []
    for command in (*[f"SELECT {database}"] * bool(database), "MULTI", *COMMANDS):
        words = [f"{PREFIX}probe" if word == "K" else word for word in command.split()]
        connection.send_command(*words)
        try:
            connection.read_response()
        except redis.exceptions.OutOfMemoryError:
            pass  # Allowed, but the broker is full.
        except redis.exceptions.NoPermissionError:
            denied.append(words[0])
            if words[0] == "MULTI":
                break  # The other commands would be executed.
        except redis.ResponseError as error:
            if error.status_code in _PASSING_ERRORS:
                raise
            if words[0] == "SELECT":
                return f"The broker has no database {database} ({error}). Name another in --redis-url, such as 0."
            return f"The broker refuses {words[0]}, which the service needs: {error}"
    if not denied:
        return None
    return (
        f"The broker's user may not run {', '.join(denied)} on the keys and channels {PREFIX}*. "
        "Grant it the ACL in docs/how-to/broker.md."
    )
