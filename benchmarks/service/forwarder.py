"""A loopback port that leads to another."""

import socket
import threading
import time
from contextlib import suppress
from typing import Self


class Forwarder:
    """Each new connection goes to the port `target`. With `bytes_per_s`, all connections share that rate, in turn."""

    def __init__(self, target: int, bytes_per_s: float | None = None) -> None:
        self.target = target
        self._bytes_per_s = bytes_per_s
        self._wire = threading.Lock()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets = [self._listener]
        self.port: int = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        _close(*self._sockets)

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                near = self._listener.accept()[0]
                try:
                    far = socket.create_connection(("127.0.0.1", self.target))
                except OSError:
                    near.close()
                    continue
                self._sockets += near, far
                for source, sink in ((near, far), (far, near)):
                    threading.Thread(target=self._carry, args=(source, sink), daemon=True).start()

    def _carry(self, source: socket.socket, sink: socket.socket) -> None:
        with suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(16384):
                if self._bytes_per_s:
                    with self._wire:
                        time.sleep(len(data) / self._bytes_per_s)
                sink.sendall(data)
                time.sleep(0)  # Lets another connection take the wire.
        _close(source, sink)


def _close(*sockets: socket.socket) -> None:
    for each in sockets:
        with suppress(OSError):
            each.shutdown(socket.SHUT_RDWR)
        each.close()
