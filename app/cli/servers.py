"""`serve`, `api` and `worker`. Their flags are made from the settings, so the two cannot drift apart."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, Any, NoReturn, TypeVar

import typer
from pydantic import ValidationError
from pydantic.fields import FieldInfo

from app.http.listener import StartupError, listen
from app.settings import ApiSettings, Limits, ServeSettings
from app.supervisor.roles import run_api_role, run_worker_role
from worker.broker import BrokerDownError, diagnose_broker
from worker.settings import ENV_PREFIX, RoleSettings, WorkerSettings

S = TypeVar("S", bound=RoleSettings)

_OTHER_LIMITS = ("max_in_flight_mb", "time_limit_s", "max_queued", "retention_s", "memory_limit_mb", "broker_memory_mb")


def _with_flags(model: type[S]) -> Callable[[Callable[[S], int]], Callable[..., None]]:
    def decorate(run: Callable[[S], int]) -> Callable[..., None]:
        def command(**flags: Any) -> None:
            try:
                code = run(_settings(model, flags))
            except StartupError as error:
                _refuse(str(error))
            raise typer.Exit(code)

        command.__name__, command.__doc__ = run.__name__, run.__doc__
        parameters = [_flag(name, field) for name, field in model.model_fields.items()]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        return command

    return decorate


def _flag(name: str, field: FieldInfo) -> inspect.Parameter:
    """Passes text on as it is, since the settings do the parsing."""
    is_switch = field.annotation is bool
    has_default = field.default_factory is None and field.default not in (None, "", (), False)
    option = typer.Option(
        f"--{name.replace('_', '-')}",
        help=field.description,
        envvar=f"{ENV_PREFIX}{name.upper()}",
        metavar=None if is_switch else name.rpartition("_")[2].upper(),
        show_default=str(field.default) if has_default else False,
        rich_help_panel="Limits" if name in (*Limits.model_fields, *_OTHER_LIMITS) else None,
    )
    annotation = Annotated[bool | None, option] if is_switch else Annotated[str | None, option]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def _settings(model: type[S], flags: dict[str, Any]) -> S:
    try:
        return model(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as invalid:
        error = invalid.errors()[0]
        name, reason = str(error["loc"][0]), error["msg"].removeprefix("Value error, ")
        _refuse(f"--{name.replace('_', '-')} ({ENV_PREFIX}{name.upper()}): {reason}.")


def _refuse(message: str) -> NoReturn:
    typer.echo(f"Error: {message}", err=True)
    raise typer.Exit(2)


def _check_broker(settings: RoleSettings) -> None:
    if not settings.redis_url:
        raise StartupError("Give a --redis-url, or run `hiddengraph serve`, which brings its own broker.")
    with suppress(BrokerDownError):  # It may still be starting.
        if reason := diagnose_broker(settings.redis_url):
            raise StartupError(reason)


@_with_flags(ServeSettings)
def serve(settings: ServeSettings) -> int:
    """Run the API, a worker and an embedded broker, and restart whichever dies."""
    from app.supervisor.serve import serve  # POSIX only, and `learn` works without it.

    if settings.redis_url:
        _check_broker(settings)
    serve(settings)
    return 0


@_with_flags(ApiSettings)
def api(settings: ApiSettings) -> int:
    """Run the API alone, on --redis-url."""
    _check_broker(settings)
    return run_api_role(settings, listen(settings))


@_with_flags(WorkerSettings)
def worker(settings: WorkerSettings) -> int:
    """Run a worker alone, on --redis-url."""
    _check_broker(settings)
    return run_worker_role(settings)
