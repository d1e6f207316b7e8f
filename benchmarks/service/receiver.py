"""A receiver of webhooks, on loopback."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Self

SECRET = "whsec_bG9jYWwtb25seS1hbmQtbm8tc2VjcmV0LWF0LWFsbA=="
SETTINGS = {"webhook_hosts": "127.0.0.1", "webhook_secret": SECRET}


@dataclass(frozen=True)
class Delivery:
    path: str
    headers: dict[str, str]
    body: bytes
    arrived_at: float


class Receiver(ThreadingHTTPServer):
    """Keeps every delivery, and replies with the status that `answer` gives. A reply has a body and a redirect."""

    request_queue_size = 64

    def __init__(self, answer: Callable[[Delivery], int] = lambda _: 200) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.answer = answer
        self.deliveries: list[Delivery] = []
        self.url = f"http://127.0.0.1:{self.server_port}"

    def __enter__(self) -> Self:
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    server: Receiver

    def do_POST(self) -> None:
        with suppress(OSError):
            length = int(self.headers.get("content-length", 0))
            delivery = Delivery(self.path, dict(self.headers), self.rfile.read(length), time.monotonic())
            if len(delivery.body) < length:  # The sender was killed.
                return
            self.server.deliveries.append(delivery)
            self.send_response(self.server.answer(delivery))
            self.send_header("Location", "/moved")
            self.send_header("Set-Cookie", "private=reply")
            self.end_headers()
            self.wfile.write(b"a private reply")

    do_GET = do_POST

    def log_message(self, format: str, *args: object) -> None:
        pass
