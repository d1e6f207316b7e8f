"""Bounds the bytes in flight.

A large body is in memory only while the server works on it, and only a few of each size are worked on at once. While
it crosses the network it is in a temporary file, so a slow caller keeps nobody waiting.
"""

import math
from collections.abc import AsyncIterator, Iterator, Mapping
from contextlib import AbstractAsyncContextManager, ExitStack, contextmanager, nullcontext
from tempfile import SpooledTemporaryFile
from typing import IO

from anyio import Semaphore
from anyio.to_thread import run_sync
from fastapi import Response
from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from app.http.problems import unavailable

SMALL_BYTES = 2**18
"""A body up to this size costs about what its connection does, and is not counted."""
# Up to this size, a file and the trips to a thread would take longer than parsing the body does.
_IN_MEMORY_BYTES = 2**20

# Size classes: the largest body in each, and how many may be in memory at once. None waits behind a far larger one.
_SIZE_CLASSES = ((2**20, 8), (32 * 2**20, 2), (math.inf, 1))


class Traffic:
    def __init__(self, max_in_flight_bytes: int) -> None:
        self._classes = [(largest, Semaphore(places)) for largest, places in _SIZE_CLASSES]
        self._limit = max_in_flight_bytes
        self.in_flight = 0

    def turn(self, size: float) -> AbstractAsyncContextManager[object]:
        """Waits until a body of this size may be in memory, and holds its place until the block ends."""
        if size <= SMALL_BYTES:
            return nullcontext()
        return next(semaphore for largest, semaphore in self._classes if size <= largest)

    @contextmanager
    def reserve(self, size: int, already_counted: int = 0) -> Iterator[None]:
        """Counts `size` more bytes of a body, or refuses them. The only body in flight is never refused."""
        if self.in_flight + size > self._limit and self.in_flight > already_counted:
            detail = "The server has as many bytes in flight as it may (`max_in_flight_mb`). Try again shortly."
            raise unavailable("overloaded", detail)
        self.in_flight += size
        try:
            yield
        finally:
            self.in_flight -= size

    async def reply(
        self, pieces: tuple[bytes, ...], status: int, headers: Mapping[str, str] | None, media_type: str
    ) -> Response:
        """A response that does not keep its body in memory."""
        size = sum(map(len, pieces))
        if size <= SMALL_BYTES:
            return Response(b"".join(pieces), status, headers, media_type)
        with ExitStack() as held:
            held.enter_context(self.reserve(size))
            file = held.enter_context(spool())
            await write(file, *pieces)
            headers = {**(headers or {}), "Content-Length": str(size)}
            return _FileReply(file, held.pop_all(), status, headers, media_type)


def spool() -> IO[bytes]:
    return SpooledTemporaryFile(_IN_MEMORY_BYTES)


async def write(file: IO[bytes], *pieces: bytes) -> None:
    try:
        if file.tell() + sum(map(len, pieces)) <= _IN_MEMORY_BYTES:
            file.writelines(pieces)
        else:
            await run_sync(lambda: [file.write(piece) for piece in pieces])
    except OSError as error:
        raise unavailable("overloaded", "The server cannot write a temporary file. Try again, or send less.") from error


class _FileReply(StreamingResponse):
    def __init__(
        self, file: IO[bytes], held: ExitStack, status: int, headers: Mapping[str, str], media_type: str
    ) -> None:
        super().__init__(_pieces(file), status, headers, media_type)
        self._held = held

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with self._held:
            await super().__call__(scope, receive, send)


async def _pieces(file: IO[bytes]) -> AsyncIterator[bytes]:
    file.seek(0)
    while piece := await run_sync(file.read, SMALL_BYTES):
        yield piece
