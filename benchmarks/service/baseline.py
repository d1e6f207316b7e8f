"""This checkout beside the first release, which searched for no flaws. They take turns, so both meet the same load."""

import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.service.figures import Figure, body, pieces, post, seconds, signals
from benchmarks.service.harness import Server
from benchmarks.service.speed import overhead_ms, throughput

_RELEASE = "ae56c74"
# Two servers of the same code differ by about this much.
_NOISE = 1.05


def measure(folder: Path) -> Iterator[Figure]:
    source = folder / "source"
    source.mkdir()
    archive = subprocess.check_output(["git", "archive", _RELEASE], cwd=Path(__file__).parents[2])
    subprocess.run(["tar", "x"], input=archive, cwd=source, check=True)
    with ExitStack() as stack:
        servers = [
            stack.enter_context(Server("serve", folder, source=code, data_dir=folder / name, workers=1, threads=1))
            for name, code in (("old", source), ("new", None))
        ]
        clients = {server: stack.enter_context(server.client()) for server in servers}

        def compare(name: str, cost: Callable[[Server], float], rounds: int) -> Iterator[Figure]:
            for server in servers:
                cost(server)  # Warms it up.
            old, new = np.median([[cost(server) for server in servers] for _ in range(rounds)], axis=0)
            yield Figure(f"{name}, at {_RELEASE}", old)
            yield Figure(f"{name}, now", new, at_most=round(_NOISE * old, 2))

        for samples, nodes in ((100, 20), (365, 100)):
            small = body(signals(samples, nodes))
            name = f"Beyond the solve, {nodes} nodes by {samples} samples: ms"
            yield from compare(name, partial(lambda small, server: overhead_ms(clients[server], small), small), 100)

        wide = [body(signals(10, 500, seed), matrices=False) for seed in range(15)]
        yield from compare(
            "gsm_lr on 500 nodes: ms a job", lambda server: 1000 / throughput(clients[server], [server], wide), 3
        )

        large = body(signals(100_000, 100))

        def solve_large(server: Server) -> float:
            time.sleep(1)  # The broker rewrites its log after the last one.
            return seconds(lambda: post(clients[server], pieces(large), wait=True)["result"]["edges"])

        yield from compare(f"A request of {len(large) / 2**20:.0f} MB: s", solve_large, 3)
