"""The settings of the API and of `serve`. Each is a flag and an environment variable."""

import re
from pathlib import Path
from typing import Annotated

import psutil
from pydantic import Field, field_validator
from pydantic_settings import NoDecode

from worker.settings import RoleSettings, Settings, WorkerSettings


class Limits(Settings):
    """How large a request may be."""

    max_body_mb: float = Field(default=256, gt=0)
    """The largest request body, and the largest file once unpacked."""
    max_nodes: int = Field(default=5000, ge=2)
    """The most nodes. Each method has a limit of its own as well."""
    max_samples: int = Field(default=5_000_000, ge=2)
    """The most samples in `signals`."""
    max_cells: int = Field(default=25_000_000, ge=4, le=60_000_000)
    """The most numbers in a matrix."""
    max_depth: int = Field(default=16, ge=3, le=128)
    """The deepest nesting of JSON."""

    @property
    def max_body_bytes(self) -> int:
        return int(self.max_body_mb * 2**20)


class ApiSettings(Limits, RoleSettings):
    host: str = "127.0.0.1"
    """The address to listen on. Beyond loopback it takes API keys, or --allow-anonymous."""
    port: int = Field(default=8000, ge=0, le=65535)
    """The port to listen on. 0 picks a free one."""
    api_keys: Annotated[tuple[str, ...], NoDecode] = Field(default=(), repr=False)
    """Keys, separated by commas. Each sees only its own jobs. Prefer the variable: flags show in `ps`."""
    allow_anonymous: bool = False
    """Listen beyond loopback with no API key."""
    time_limit_s: float = Field(default=3600, gt=0)
    """The longest that a solve may take. A request may ask for less."""
    max_queued: int = Field(default=10_000, ge=1)
    """The most jobs that may wait. One more gets 429."""
    retention_s: float = Field(default=7 * 86400, gt=0, le=10 * 365 * 86400)
    """How long a finished job and its result are kept."""

    @field_validator("api_keys", mode="before")
    @classmethod
    def _split(cls, keys: object) -> object:
        return [key.strip() for key in keys.split(",")] if isinstance(keys, str) else keys

    @field_validator("api_keys")
    @classmethod
    def _fit_in_a_header(cls, keys: tuple[str, ...]) -> tuple[str, ...]:
        if not all(re.fullmatch(r"[!-~]+", key) for key in keys):
            raise ValueError("each key must be printable ASCII, not empty and without spaces")
        return keys


class ServeSettings(WorkerSettings, ApiSettings):
    data_dir: Path = Path(".hiddengraph")
    """Where the embedded broker keeps the jobs."""
    broker_memory_mb: int = Field(default_factory=lambda: int(psutil.virtual_memory().total) // 4 >> 20, ge=8)
    """The embedded broker's memory. Near it, new jobs get 503. Default: a quarter of the machine's."""
