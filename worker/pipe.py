"""Messages between a task and its solver process: a JSON header, then the parts that it names."""

from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from typing import Any, Literal

import orjson

from worker.codec import Parts


@dataclass(frozen=True)
class Message:
    kind: Literal["ready", "solve", "progress", "result", "failure"]
    fields: dict[str, Any] = field(default_factory=dict)
    parts: Parts = field(default_factory=dict)


def send(pipe: Connection, message: Message) -> None:
    pipe.send_bytes(orjson.dumps([message.kind, message.fields, list(message.parts)]))
    for part in message.parts.values():
        pipe.send_bytes(part)


def receive(pipe: Connection) -> Message:
    kind, fields, names = orjson.loads(pipe.recv_bytes())
    return Message(kind, fields, {name: pipe.recv_bytes() for name in names})
