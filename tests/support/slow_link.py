import socket
import threading
import time
from contextlib import contextmanager, suppress


@contextmanager
def slow_link(port, bytes_per_s):
    """A loopback port that leads to the given one. All its connections share the rate, in turn."""
    wire, sockets = threading.Lock(), []

    def carry(source, target):
        with suppress(OSError):
            while data := source.recv(16384):
                with wire:
                    time.sleep(len(data) / bytes_per_s)
                target.sendall(data)
                time.sleep(0)
            target.shutdown(socket.SHUT_WR)

    def accept(listener):
        with suppress(OSError):
            while True:
                ends = listener.accept()[0], socket.create_connection(("127.0.0.1", port))
                sockets.extend(ends)
                for pair in (ends, ends[::-1]):
                    threading.Thread(target=carry, args=pair, daemon=True).start()

    sockets.append(socket.create_server(("127.0.0.1", 0)))
    threading.Thread(target=accept, args=(sockets[0],), daemon=True).start()
    try:
        yield sockets[0].getsockname()[1]
    finally:
        for each in sockets:
            with each, suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
