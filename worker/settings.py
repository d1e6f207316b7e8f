"""The worker's settings. Each is also an environment variable: HIDDENGRAPH_ and its name."""

from typing import Literal

from pydantic import Field, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict
from redis import RedisError

from worker.broker import connect
from worker.resources import usable_cores, usable_memory_mb

ENV_PREFIX = "HIDDENGRAPH_"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix=ENV_PREFIX,
        env_ignore_empty=True,
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        hide_input_in_errors=True,
    )


class RoleSettings(Settings):
    """What the API and the worker both need."""

    redis_url: str = Field(default="", repr=False)
    """Redis 6.2+ or Valkey, as redis://, rediss:// or unix://. Without it, `serve` starts a broker of its own."""
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    """The least severe events to log."""

    @field_validator("redis_url")
    @classmethod
    def _is_a_redis_url(cls, url: str) -> str:
        if url:
            try:
                connect(url, timeout_s=1).connection_pool.make_connection()  # Opens no socket.
            except (TypeError, RedisError) as error:
                raise ValueError(f"the Redis client does not take one of its options: {error}") from None
        return url


class WorkerSettings(RoleSettings):
    workers: int = Field(default_factory=lambda: min(usable_cores(), 4), ge=1)
    """How many jobs run at once. Default: one for each core, up to 4."""
    threads: int | None = Field(default=None, ge=1)
    """BLAS threads for each job. Default: its share of the cores."""
    memory_limit_mb: int = Field(default_factory=lambda: min(8192, usable_memory_mb() * 3 // 4), ge=1)
    """A job fails if its solver process holds more. Default: 8192, or three quarters of the memory if that is less."""
    lease_s: float = Field(default=20, ge=1)
    """How long a silent worker keeps its job."""

    @property
    def blas_threads(self) -> int:
        return self.threads or max(1, usable_cores() // self.workers)
