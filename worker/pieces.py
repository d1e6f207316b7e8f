"""Parts as the fields of a hash: "gso", "gso:1", "gso:2", ...

Large parts are split: Redis blocks while it copies a value, and on a slow link heartbeats would queue behind it.
"""

from collections import Counter
from collections.abc import Collection
from itertools import islice
from typing import Any, TypeAlias

import redis

from worker.broker import broker_errors
from worker.parts import Parts

Piece: TypeAlias = tuple[str, memoryview]

# Just under one of the allocator's sizes, since a value with its header is rounded up to the next, by up to a quarter.
PIECE_BYTES = 2**18 - 64
_FIELD_BYTES = 128
# So many are read at once, and go with the script that stores a job or an output. Most jobs have no more.
_PIECES_PER_CALL = 5


def cut(parts: Parts) -> tuple[list[Piece], list[str | memoryview]]:
    """The pieces to send first, one by one; and the last few as HSET arguments: field, value, field, value."""
    pieces = [
        (_field(name, index), memoryview(part)[start : start + PIECE_BYTES])
        for name, part in parts.items()
        for index, start in enumerate(range(0, len(part) or 1, PIECE_BYTES))
    ]
    return pieces[:-_PIECES_PER_CALL], [item for piece in pieces[-_PIECES_PER_CALL:] for item in piece]


def footprint(parts: Parts) -> int:
    """An upper bound on the broker's memory that the parts take."""
    return sum(
        size + size % PIECE_BYTES // 4 + (size // PIECE_BYTES + 1) * _FIELD_BYTES for size in map(len, parts.values())
    )


def read(client: redis.Redis, key: str, only: Collection[str] | None = None) -> Parts | None:
    """None if the hash is gone, or goes meanwhile."""
    with broker_errors():
        stored: Any = client.hkeys(key)
        counts = Counter(field.decode().partition(":")[0] for field in stored)
        wanted = {name: count for name, count in counts.items() if only is None or name in only}
        fields = [_field(name, index) for name, count in wanted.items() for index in range(count)]
        values: list[Any] = []
        for start in range(0, len(fields), _PIECES_PER_CALL):
            values += client.hmget(key, fields[start : start + _PIECES_PER_CALL])
    if not stored or None in values:
        return None
    remaining = iter(values)
    return {name: b"".join(islice(remaining, count)) for name, count in wanted.items()}


def _field(name: str, index: int) -> str:
    return f"{name}:{index}" if index else name
