"""The `hiddengraph` command."""

from importlib.metadata import version
from typing import Annotated

import typer

from app.cli import learn, servers

cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
cli.command()(servers.serve)
cli.command()(servers.api)
cli.command()(servers.worker)
cli.command()(learn.learn)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"hiddengraph {version('hiddengraph')}")
        raise typer.Exit


@cli.callback()
def _root(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Learn a graph from data when some of its nodes were never observed."""


def main() -> None:
    cli()
