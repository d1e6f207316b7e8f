"""Child processes, which do not outlive their parent."""

import ctypes
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Mapping

_PR_SET_PDEATHSIG = 1


class ConnectedProcess:
    """Runs a module, whose arguments are the descriptor of its end of `socket`, and the id of this process."""

    def __init__(self, module: str, environment: Mapping[str, str] | None = None) -> None:
        self.socket, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                python_command(module, str(theirs.fileno()), str(os.getpid())),
                env={**os.environ, **(environment or {})},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        self.socket.close()


def python_command(module: str, *arguments: str) -> list[str]:
    # -P keeps a folder named `app` or `worker` in the working directory from shadowing ours.
    return [sys.executable, "-P", "-m", module, *arguments]


def blas_environment(threads: int) -> dict[str, str]:
    names = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
    return dict.fromkeys(names, str(threads))


def die_with_parent(parent: int) -> None:
    """On Linux the kernel kills this process, even inside a C call or after an exec. Elsewhere a thread polls."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            os._exit(1)
    else:
        threading.Thread(target=_exit_when_orphaned, args=(parent,), daemon=True).start()


def _exit_when_orphaned(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
