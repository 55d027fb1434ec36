"""`onlinebci` with no command."""

from typing import Annotated

import typer

from onlinebci import __version__


def command(
    context: typer.Context, version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False
) -> None:
    """Online motor-imagery BCI experiments. With no command, opens the experimenter's console."""
    if version:
        print(f"onlinebci {__version__}")
        raise typer.Exit
