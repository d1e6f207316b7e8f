"""The Lua scripts. Every transition is one, so it happens whole or not at all."""

from functools import cache
from importlib.resources import files
from typing import Any

import redis

from worker.broker import CHANGES, PREFIX, TICKETS, broker_errors, run_on_primary
from worker.record import MAX_ATTEMPTS

BUCKETS = ("0.01", "0.05", "0.25", "1", "5", "30", "120", "600", "3600")
RECORD_BYTES = 3072
"""What a job takes beside its parts: its record, its index entries and its ticket."""

_SHARED = ("base", "ledger", "tasks", "transitions")


class Scripts:
    def __init__(self, client: redis.Redis) -> None:
        self._client = client
        self._script = cache(lambda name: client.register_script(_source(name)))

    def run(self, name: str, *arguments: str | bytes | memoryview | float) -> Any:
        with broker_errors():
            return run_on_primary(self._client, lambda: self._script(name)(args=arguments))


def _source(name: str) -> str:
    folder = files("worker") / "lua"
    constants = {
        "PREFIX": repr(PREFIX),
        "CHANGES": repr(CHANGES),
        "TICKETS": repr(TICKETS),
        "WRITES": "false" if name == "page" else "true",  # `usage` writes so that a replica does not pass for ready.
        "MAX_ATTEMPTS": MAX_ATTEMPTS,
        "RECORD_BYTES": RECORD_BYTES,
        "BUCKETS": f"{{{', '.join(map(repr, BUCKETS))}}}",
    }
    return "\n".join(
        (
            *(f"local {constant} = {value}" for constant, value in constants.items()),
            *((folder / "shared" / f"{shared}.lua").read_text() for shared in _SHARED),
            (folder / f"{name}.lua").read_text(),
        )
    )
