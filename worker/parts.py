"""An input or an output as the queue sees it: named bytes, which only `codec.py` can read."""

from typing import TypeAlias

FORMAT = 3

Parts: TypeAlias = dict[str, bytes]


def size_of(parts: Parts) -> int:
    return sum(map(len, parts.values()))
