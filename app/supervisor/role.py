"""The entry point of the API and worker processes under `serve`. Settings come in the environment."""

import socket
import sys

from app.settings import ApiSettings
from app.supervisor.roles import become_api, become_worker
from worker.host import die_with_parent
from worker.settings import WorkerSettings


def main(role: str, parent: str, descriptor: str = "") -> int:
    die_with_parent(int(parent))
    if role == "worker":
        return become_worker(WorkerSettings())
    return become_api(ApiSettings(), socket.socket(fileno=int(descriptor)))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
