"""The container's health check: exits 0 if the server in it is ready."""

import os
import sys
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException

DEFAULT_PORT = 8000


def is_service_link(port: str) -> bool:
    """Kubernetes sets HIDDENGRAPH_PORT to a URL in every pod, once there is a service named hiddengraph."""
    return port.startswith("tcp://")


def is_ready(host: str, port: int, timeout_s: float) -> bool:
    with suppress(OSError, HTTPException), closing(HTTPConnection(host, port, timeout=timeout_s)) as connection:
        connection.request("GET", "/readyz")
        return connection.getresponse().status == 200
    return False


if __name__ == "__main__":
    given = os.environ.get("HIDDENGRAPH_PORT", "")
    sys.exit(not is_ready("127.0.0.1", int(given) if given and not is_service_link(given) else DEFAULT_PORT, 4))
