"""Parts as the fields of a hash: "gso", "gso:1", "gso:2", ...

Redis serves nobody else while it copies a value, and on a slow link a heartbeat waits behind it, so none is large.
"""

from collections import Counter
from collections.abc import Collection
from typing import Any, TypeAlias

import redis

from worker.broker import broker_errors
from worker.codec import Parts

Piece: TypeAlias = tuple[str, memoryview]

# Just under one of the allocator's sizes, since a value with its header is rounded up to the next, by up to a quarter.
PIECE_BYTES = 2**18 - 64
_FIELD_BYTES = 128
# So many go with the script that takes them over. Most jobs have no more, and need no other call.
_AT_ONCE = 5


def cut(parts: Parts) -> tuple[list[Piece], list[str | memoryview]]:
    """The pieces to send ahead one by one, and the last few as fields and values in turn."""
    pieces = [
        (_field(name, index), memoryview(part)[start : start + PIECE_BYTES])
        for name, part in parts.items()
        for index, start in enumerate(range(0, len(part) or 1, PIECE_BYTES))
    ]
    return pieces[:-_AT_ONCE], [item for piece in pieces[-_AT_ONCE:] for item in piece]


def footprint(parts: Parts) -> int:
    """The most memory that they take in the broker."""
    return sum(
        size + size % PIECE_BYTES // 4 + (size // PIECE_BYTES + 1) * _FIELD_BYTES for size in map(len, parts.values())
    )


def read(client: redis.Redis, key: str, only: Collection[str] | None = None) -> Parts | None:
    """None if the hash is gone, or goes meanwhile."""
    with broker_errors():
        fields: Any = client.hkeys(key)
        parts = {}
        for name, count in Counter(field.decode().partition(":")[0] for field in fields).items():
            if only is None or name in only:
                pieces: list[Any] = [client.hget(key, _field(name, index)) for index in range(count)]
                if None in pieces:
                    return None
                parts[name] = b"".join(pieces)
    return parts if fields else None


def _field(name: str, index: int) -> str:
    return f"{name}:{index}" if index else name
