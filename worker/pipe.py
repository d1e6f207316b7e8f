"""Messages between a slot and its solver process: a JSON header, then the parts that it names."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from typing import Any, Literal

import orjson

from worker.parts import Parts


@dataclass(frozen=True)
class Message:
    kind: Literal["ready", "task", "progress", "output", "failure"]
    fields: dict[str, Any] = field(default_factory=dict)
    bundles: Sequence[Parts] = ()


def send(pipe: Connection, message: Message) -> None:
    pipe.send_bytes(orjson.dumps([message.kind, message.fields, [list(parts) for parts in message.bundles]]))
    for parts in message.bundles:
        for part in parts.values():
            pipe.send_bytes(part)


def receive(pipe: Connection) -> Message:
    kind, fields, contents = orjson.loads(pipe.recv_bytes())
    return Message(kind, fields, [{name: pipe.recv_bytes() for name in names} for names in contents])
