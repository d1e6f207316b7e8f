"""The container's health check: exits 0 if the server in it is ready."""

import os
import sys
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException


def is_ready(host: str, port: int, timeout_s: float) -> bool:
    with suppress(OSError, HTTPException), closing(HTTPConnection(host, port, timeout=timeout_s)) as connection:
        connection.request("GET", "/readyz")
        return connection.getresponse().status == 200
    return False


if __name__ == "__main__":
    sys.exit(not is_ready("127.0.0.1", int(os.environ.get("HIDDENGRAPH_PORT") or 8000), timeout_s=4))
