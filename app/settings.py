"""The settings of the API and of `serve`. Each is a flag and an environment variable."""

import ipaddress
import re
from contextlib import suppress
from pathlib import Path
from typing import Annotated, TypeAlias

from pydantic import BeforeValidator, Field, field_validator
from pydantic_settings import NoDecode

from app.healthcheck import DEFAULT_PORT, is_service_link
from worker.resources import usable_memory_mb
from worker.settings import RoleSettings, Settings, WorkerSettings


def url_host(host: str) -> str:
    """One spelling for each host: in lower case, without a final dot, and an IPv6 address short and in brackets."""
    with suppress(ValueError):
        return f"[{ipaddress.IPv6Address(host.removeprefix('[').removesuffix(']'))}]"
    return host.lower().removesuffix(".")


def _split(text: object) -> object:
    return [word.strip() for word in text.split(",")] if isinstance(text, str) else text


Words: TypeAlias = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split)]


class Limits(Settings):
    """How large a request may be."""

    max_body_mb: float = Field(default=256, gt=0)
    """The largest request body, and the largest file once unpacked."""
    max_nodes: int = Field(default=100_000, ge=2)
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
    port: int = Field(default=DEFAULT_PORT, ge=0, le=65535)
    """The port to listen on. 0 picks a free one."""
    api_keys: Words = Field(default=(), repr=False)
    """Keys, separated by commas. Each sees only its own jobs. Prefer the variable: flags show in `ps`."""
    allow_anonymous: bool = False
    """Listen beyond loopback with no API key."""
    allowed_hosts: Words = ()
    """Names that a server without keys answers to, beside localhost and IP addresses. `*.example.org` is a pattern."""
    root_path: str = ""
    """The path under which a proxy serves this, such as /graphs."""
    cors_origins: Words = ()
    """Origins whose pages may call the API, such as https://app.example.org, separated by commas. `*` is any."""
    max_in_flight_mb: float = Field(default=1024, gt=0)
    """The most bytes of large requests and replies on their way at once. More get 503."""
    time_limit_s: float = Field(default=3600, gt=0)
    """The longest that a solve may take. A request may ask for less."""
    max_queued: int = Field(default=10_000, ge=1)
    """The most jobs that may wait. One more gets 429."""
    retention_s: float = Field(default=7 * 86400, gt=0, le=10 * 365 * 86400)
    """How long a finished job and its result are kept."""
    webhook_hosts: Words = ()
    """Hosts that a `webhook` may name: names, addresses or patterns such as *.example.org, each with any :port."""
    webhook_secret: Words = Field(default=(), repr=False)
    """Signs webhooks: whsec_ and base64. Several, with commas, all sign. Prefer the variable: flags show in `ps`."""
    webhook_attempts: int = Field(default=36, ge=1)
    """The most attempts to deliver a webhook. The default spans about a day."""

    @field_validator("port", mode="before")
    @classmethod
    def _not_a_link(cls, port: object) -> object:
        return DEFAULT_PORT if is_service_link(str(port)) else port

    @field_validator("allowed_hosts")
    @classmethod
    def _are_names(cls, hosts: tuple[str, ...]) -> tuple[str, ...]:
        names = tuple(re.sub(r"\.?(:\d+)?$", "", host.lower()) for host in hosts if host)
        if not all(re.fullmatch(r"\*|(\*\.)?[a-z0-9_.-]+", name) for name in names):
            raise ValueError("give names such as graphs.example.org or *.example.org, with no scheme or path")
        return names

    @field_validator("webhook_hosts")
    @classmethod
    def _are_hosts(cls, hosts: tuple[str, ...]) -> tuple[str, ...]:
        found = [
            re.fullmatch(r"(\[.*\]|(?:\*\.)?[\w-]+(?:\.[\w-]+)*)\.?(:\d+)?", url_host(host), re.ASCII)
            for host in hosts
            if host
        ]
        if not all(found):
            raise ValueError(
                "give hosts such as hooks.example.org, *.example.org or 10.0.0.5:8080, with no scheme or path"
            )
        return tuple(url_host(match[1]) + (match[2] or "") for match in found if match)

    @field_validator("webhook_secret")
    @classmethod
    def _are_secrets(cls, secrets: tuple[str, ...]) -> tuple[str, ...]:
        # Whole groups of four characters, 16 bytes or more, and a last group with or without its padding.
        pattern = r"whsec_(?=.{22})([A-Za-z0-9+/]{4}){5,}([A-Za-z0-9+/]{2}(==)?|[A-Za-z0-9+/]{3}=?)?"
        if not all(re.fullmatch(pattern, secret) for secret in secrets):
            raise ValueError(
                "give whsec_ and 16 or more random bytes in base64: `echo whsec_$(openssl rand -base64 32)`"
            )
        return secrets

    @field_validator("root_path")
    @classmethod
    def _is_a_path(cls, path: str) -> str:
        steps = [step for step in path.split("/") if step]
        if not all(re.fullmatch(r"[\w.~@+-]+", step, re.ASCII) and step.strip(".") for step in steps):
            raise ValueError("give a path such as /graphs, with no scheme or host")
        return "".join(f"/{step}" for step in steps)

    @field_validator("cors_origins")
    @classmethod
    def _are_origins(cls, origins: tuple[str, ...]) -> tuple[str, ...]:
        # As browsers write them: in lower case, and without a default port.
        tidy = (origin.lower().removesuffix("/") for origin in origins if origin)
        origins = tuple(origin.removesuffix(":443" if origin.startswith("https") else ":80") for origin in tidy)
        if not all(re.fullmatch(r"\*|[a-z][a-z0-9+.-]*://[^/*\s]+", origin) for origin in origins):
            raise ValueError("give origins such as https://app.example.org, with a scheme and no path, or *")
        return origins

    @field_validator("api_keys")
    @classmethod
    def _fit_in_a_header(cls, keys: tuple[str, ...]) -> tuple[str, ...]:
        if not all(re.fullmatch(r"[!-~]+", key) for key in keys):
            raise ValueError("each key must be printable ASCII, not empty and without spaces")
        return keys


class ServeSettings(WorkerSettings, ApiSettings):
    data_dir: Path = Path(".hiddengraph")
    """Where the embedded broker keeps the jobs."""
    broker_memory_mb: int = Field(default_factory=lambda: usable_memory_mb() // 4, ge=8)
    """The embedded broker's memory. Near it, new jobs get 503. Default: a quarter of what is usable."""
