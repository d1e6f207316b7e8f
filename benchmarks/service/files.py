"""What a large table costs to read, and one just past the limits to refuse."""

import io
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import httpx
import numpy as np
import polars as pl

from app.settings import Limits
from benchmarks.service.figures import Figure, memory_mb, pieces, signals
from benchmarks.service.harness import Server

_SAMPLES, _NODES = 50_000, 100


def measure(folder: Path) -> Iterator[Figure]:
    with Server("serve", folder, workers=1) as server, server.client() as client:
        client.timeout = httpx.Timeout(300)
        for name, content in _tables():
            seconds, memory = _cost(server, partial(_send, client, content, "upload", 200))
            name = f"Validating a {name} CSV of {len(content) / 1e6:.0f} MB"
            yield Figure(f"{name}: s", seconds, at_most=20)
            yield Figure(f"{name}: peak extra memory, MB", memory, at_most=1000)
        for name, content in _past_the_limits():
            seconds, memory = _cost(server, partial(_send, client, content, "" if "JSON" in name else "upload", 422))
            yield Figure(f"Refusing {name}: s", seconds, at_most=2)
            yield Figure(f"Refusing {name}: extra memory over its size", memory * 2**20 / len(content), at_most=3)


def _tables() -> Iterator[tuple[str, bytes]]:
    times = np.datetime_as_string(np.datetime64("2020-01-01T00:00") + 60 * np.arange(_SAMPLES))
    values = (50 + signals(_SAMPLES, _NODES)).round(4)
    wide = pl.DataFrame({"time": times} | {f"stn_{node:03}": values[:, node] for node in range(_NODES)})
    yield "wide", wide.write_csv().encode()
    yield "long", wide.unpivot(index="time", variable_name="station").write_csv().encode()


def _past_the_limits() -> Iterator[tuple[str, bytes]]:
    limits = Limits()
    for name, rows, width in (("samples", limits.max_samples + 1, 2), ("cells", limits.max_cells // 100 + 1, 100)):
        block = np.random.default_rng(0).integers(0, 100, (1000, width))
        lines = [",".join(map(str, row)).encode() for row in block.tolist()] * (rows // 1000 + 1)
        yield f"CSV past the {name}", b"\n".join([",".join(f"n{n}" for n in range(width)).encode(), *lines[:rows]])
        yield f"JSON past the {name}", b'{"signals": [[' + b"],[".join(lines[:rows]) + b"]]}"
        stream = io.BytesIO()
        np.save(stream, np.resize(block, (rows, width)).astype(np.float32))
        yield f"npy past the {name}", stream.getvalue()


def _send(client: httpx.Client, content: bytes, route: str, status: int) -> None:
    if route:
        reply = client.post("/v1/validate/upload", files={"file": io.BytesIO(content)})
    else:
        reply = client.post("/v1/validate", content=pieces(content), headers={"Content-Length": str(len(content))})
    if reply.status_code != status:
        raise RuntimeError(f"Got {reply.status_code}: {reply.text[:200]}")


def _cost(server: Server, send: Callable[[], None]) -> tuple[float, float]:
    """The seconds, and the most memory that the server's processes take beyond what they had, in MB."""
    idle = peak = memory_mb(server.family())
    began = time.perf_counter()
    with ThreadPoolExecutor(1) as pool:
        sent = pool.submit(send)
        while not sent.done():
            peak = max(peak, memory_mb(server.family()))
            time.sleep(0.02)
    sent.result()
    return time.perf_counter() - began, peak - idle
