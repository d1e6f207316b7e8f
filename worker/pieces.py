"""Parts as the fields of a hash: "gso", "gso:1", "gso:2", ...

Large parts are split: Redis blocks while it copies a value, and on a slow link heartbeats would queue behind it.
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
# The last pieces are arguments of the script that stores the job or the output, so a small one takes a single call.
_PIECES_IN_SCRIPT = 5


def cut(parts: Parts) -> tuple[list[Piece], list[str | memoryview]]:
    """The pieces to send first, one by one; and the last few as HSET arguments: field, value, field, value."""
    pieces = [
        (_field(name, index), memoryview(part)[start : start + PIECE_BYTES])
        for name, part in parts.items()
        for index, start in enumerate(range(0, len(part) or 1, PIECE_BYTES))
    ]
    return pieces[:-_PIECES_IN_SCRIPT], [item for piece in pieces[-_PIECES_IN_SCRIPT:] for item in piece]


def footprint(parts: Parts) -> int:
    """An upper bound on the broker's memory that the parts take."""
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
