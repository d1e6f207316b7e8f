"""Real `hiddengraph` processes on loopback, and the means to find and kill their parts by process id."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, Self, TypeAlias, TypeVar

import httpx
import psutil

T = TypeVar("T")
Part: TypeAlias = Literal["broker", "api", "worker", "pool_child", "solver"]

PARTS: tuple[Part, ...] = ("broker", "api", "worker", "pool_child", "solver")
COMMAND = str(Path(sys.executable).with_name("hiddengraph"))


def eventually(probe: Callable[[], T | None], timeout_s: float = 60) -> T:
    """The first true value of the probe."""
    deadline = time.monotonic() + timeout_s
    while not (value := probe()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"still not so after {timeout_s} s")
        time.sleep(0.02)
    return value


def is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    return False


@contextmanager
def frozen(*processes: psutil.Process) -> Iterator[psutil.Process]:
    """A frozen solver process keeps its job running for as long as is needed, and at no cost."""
    for process in processes:
        process.suspend()
    try:
        yield processes[0]
    finally:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.resume()


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def clean_environment() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if not name.startswith("HIDDENGRAPH_")}


class Server:
    """`hiddengraph serve`, `api` or `worker`, with its data and its log in a folder. Settings become flags.

    With `source`, the code is that of another checkout.
    """

    def __init__(
        self, role: str, folder: Path, command: str = COMMAND, source: Path | None = None, **settings: object
    ) -> None:
        self.role = role
        self.data_dir = folder / "data"
        self.log_path = folder / f"{role}-{time.monotonic_ns()}.log"
        defaults: dict[str, Mapping[str, object]] = {
            "serve": {"port": 0, "data_dir": self.data_dir},
            "api": {"port": 0},
        }
        flags = [
            f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}")
            for name, value in {**defaults.get(role, {}), **settings}.items()
        ]
        environment = clean_environment() | ({"PYTHONPATH": str(source)} if source else {})
        with self.log_path.open("w") as log:
            self.process = psutil.Popen(
                [command, role, *flags], stdout=subprocess.DEVNULL, stderr=log, cwd=folder, env=environment
            )

    def __enter__(self) -> Self:
        try:
            return self.ready()
        except BaseException:
            self.close()
            raise

    def __exit__(self, *_: object) -> None:
        self.close()

    def ready(self) -> Self:
        self._first({"serve": "ready", "api": "api_listening", "worker": "worker_ready"}[self.role])
        return self

    @cached_property
    def url(self) -> str:
        return str(self._first("ready" if self.role == "serve" else "api_listening")["url"])

    def client(self, key: str | None = None) -> httpx.Client:
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        return httpx.Client(base_url=self.url, headers=headers, timeout=90, trust_env=False)

    def events(self, name: str, **fields: object) -> list[dict[str, Any]]:
        lines = self.log_path.read_text().splitlines(keepends=True)
        entries = (json.loads(line) for line in lines if line.startswith("{") and line.endswith("\n"))
        return [entry for entry in entries if entry["event"] == name and fields.items() <= entry.items()]

    def family(self) -> list[psutil.Process]:
        """The process and all its descendants."""
        with suppress(psutil.NoSuchProcess):
            return [self.process, *self.process.children(recursive=True)]
        return []

    def parts(self, part: Part) -> list[psutil.Process]:
        return [process for process in self.family() if is_alive(process) and self._part_of(process) == part]

    def part(self, part: Part) -> psutil.Process:
        return eventually(lambda: self.parts(part))[0]

    def stop(self, number: signal.Signals = signal.SIGTERM) -> int:
        self.process.send_signal(number)
        return int(self.process.wait(30))

    def close(self) -> None:
        """Kills all of it at once."""
        family = self.family()
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait(30)
        eventually(lambda: not any(map(is_alive, family)))

    def _first(self, event: str) -> dict[str, Any]:
        eventually(lambda: self.events(event) or self.process.poll() is not None)
        if not self.events(event):
            raise RuntimeError(f"`hiddengraph {self.role}` exited:\n{self.log_path.read_text()}")
        return self.events(event)[0]

    def _part_of(self, process: psutil.Process) -> Part | None:
        with suppress(psutil.Error):
            words = process.cmdline()
            if "worker.solver_main" in words:
                return "solver"
            if "valkey" in process.name():
                return "broker" if process.ppid() == self.process.pid else None
            if "worker" in words:
                parent = process.parent()
                return "pool_child" if parent and parent.cmdline() == words else "worker"
            if "api" in words:
                return "api"
        return None
