"""The socket that the API listens on."""

import ipaddress
import socket

from app.settings import ApiSettings


class StartupError(Exception):
    """The server cannot start. The message says what to change."""


def listen(settings: ApiSettings) -> socket.socket:
    place = f"{settings.host}, port {settings.port}"
    try:
        found = socket.getaddrinfo(settings.host, settings.port, type=socket.SOCK_STREAM)
        family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        if not (ipaddress.ip_address(address[0]).is_loopback or settings.api_keys or settings.allow_anonymous):
            raise StartupError(
                f"Anyone who can reach {place} could read and submit jobs. Set HIDDENGRAPH_API_KEYS, or accept that "
                "with --allow-anonymous (HIDDENGRAPH_ALLOW_ANONYMOUS=true)."
            )
        listener = socket.create_server(address, family=family, backlog=2048)
    except (OSError, UnicodeError) as error:
        raise StartupError(f"Cannot listen on {place}: {error}. Choose another --host or --port.") from error
    # Connections inherit this. asyncio would not set it on them here, and a reply would wait 40 ms for an ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def local_address(listener: socket.socket) -> tuple[str, int]:
    """Where this machine reaches the listener."""
    host, port = listener.getsockname()[:2]
    return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host), port


def local_url(listener: socket.socket) -> str:
    host, port = local_address(listener)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
