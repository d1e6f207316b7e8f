"""Starts the children in order, keeps them alive, and stops them in order."""

import os
import signal
import socket
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack

from app.healthcheck import is_ready
from app.http.listener import StartupError, listen, local_address, local_url
from app.settings import ServeSettings
from app.supervisor.broker import embedded_broker
from app.supervisor.child import Child
from worker.host import python_command
from worker.logs import configure_logging, log
from worker.settings import ENV_PREFIX

_POLL_INTERVAL_S = 0.05
_STOP_TIMEOUT_S = 8.0
_FAILED_STARTS = 3


def serve(settings: ServeSettings) -> None:
    """Runs until SIGTERM, SIGHUP or Ctrl-C."""
    configure_logging("serve", settings.log_level)
    supervisor = _Supervisor()
    with ExitStack() as stack:
        broker = None
        if not settings.redis_url:
            broker = stack.enter_context(embedded_broker(settings.data_dir, settings.broker_memory_mb))
            settings = settings.model_copy(update={"redis_url": broker.url})
        # The supervisor holds the socket, so callers wait rather than fail while the API restarts.
        listener = stack.enter_context(listen(settings))
        if broker:
            children = [Child("broker", broker.command)]
            stack.callback(_stop, children)
            supervisor.start(children, until=broker.answers, advice=f"See {broker.log_path}.")
        children = [_role("api", settings, listener), _role("worker", settings)]
        stack.callback(_stop, children)
        host, port = local_address(listener)
        if supervisor.start(children, until=lambda: is_ready(host, port, 0.5), advice="See its log above."):
            url = local_url(listener) + settings.root_path
            log("ready", url=url)
            print(f"hiddengraph is ready at {url} (API docs: {url}/docs). Ctrl-C stops it.", flush=True)
        supervisor.run()
        log("stopping")


class _Supervisor:
    def __init__(self) -> None:
        self._children: list[Child] = []
        self._stopping = False
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._on_signal)
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
            signal.signal(signal.SIGHUP, self._on_signal)

    def start(self, children: Sequence[Child], until: Callable[[], bool], advice: str) -> bool:
        """Whether the condition came true before a signal to stop."""
        self._children += children
        while self._restart_exited():
            if until():
                return True
            for child in children:
                if child.quick_exits >= _FAILED_STARTS:
                    raise StartupError(f"The {child.name} exits as soon as it starts. {advice}")
        return False

    def run(self) -> None:
        while self._restart_exited():
            pass

    def _restart_exited(self) -> bool:
        if not self._stopping:
            for child in self._children:
                child.keep_alive()
            time.sleep(_POLL_INTERVAL_S)
        return not self._stopping

    def _on_signal(self, *_: object) -> None:
        self._stopping = True


def _role(name: str, settings: ServeSettings, listener: socket.socket | None = None) -> Child:
    values = settings.model_dump(exclude_none=True) | ({} if listener else {"api_keys": (), "webhook_secret": ()})
    environment = os.environ | {
        f"{ENV_PREFIX}{key.upper()}": ",".join(value) if isinstance(value, tuple) else str(value)
        for key, value in values.items()
    }
    descriptors = [listener.fileno()] if listener else []
    command = python_command("app.supervisor.roles", name, str(os.getpid()), *map(str, descriptors))
    return Child(name, command, environment, descriptors)


def _stop(children: Sequence[Child]) -> None:
    deadline = time.monotonic() + _STOP_TIMEOUT_S
    for child in children:
        child.ask_to_stop()
    for child in children:
        child.wait_or_kill(deadline)
