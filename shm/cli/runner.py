"""What the shm and shm-sim commands share: plain help, --version, and exit status 2 for bad input."""

import gc
import io
import logging
import sys
from pathlib import Path
from typing import Annotated

import msgspec
import typer

from shm.errors import InputError, file_errors
from shm.version import __version__


def new_app(name: str, summary: str) -> typer.Typer:
    """A command that takes subcommands."""
    app = typer.Typer(
        name=name,
        help=summary,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )

    def show_version(wanted: bool) -> None:
        if wanted:
            typer.echo(f"{name} {__version__}")
            raise typer.Exit

    option = typer.Option(
        "--version", callback=show_version, is_eager=True, help="Show the version and exit."
    )

    @app.callback()
    def root(version: Annotated[bool, option] = False) -> None:
        pass

    return app


def run(app: typer.Typer) -> None:
    """Run a command to its exit. An InputError becomes one line on stderr and status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every terminal's encoding has ² and γ
    if sys.stderr.isatty():  # someone is waiting
        notices = logging.getLogger("shm.compiled")
        notices.addHandler(logging.StreamHandler())
        notices.setLevel(logging.INFO)
        notices.propagate = False
    gc.freeze()  # imported objects live until exit, so the garbage collector need not scan them
    try:
        app(prog_name=app.info.name)
    except InputError as error:
        typer.echo(f"{app.info.name}: {printable(str(error))}", err=True)
        sys.exit(2)
    finally:
        gc.freeze()  # this makes the collection at exit quick too


def printable(text: str) -> str:
    """Text from a file, with the characters that would steer a terminal written as escapes."""
    return "".join(c if c.isprintable() or c == "\u3000" else ascii(c)[1:-1] for c in text)


def print_json(result: object) -> None:
    typer.echo(msgspec.json.encode(result))


def create_file(path: Path, data: bytes) -> None:
    """Write a file that must not exist yet."""
    with file_errors(path, "name a file in a folder that you can write to"):
        try:
            with path.open("xb") as file:
                file.write(data)
        except FileExistsError:
            raise InputError(f"{path}: it already exists and was left as it is; name another file") from None
