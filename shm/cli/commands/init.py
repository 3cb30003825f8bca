"""shm init"""

import shlex
from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from shm.cli.runner import create_file


def init(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="Where to write it.")] = Path("shm.toml"),
) -> None:
    """Write a commented shm.toml to start from."""
    target = path / "shm.toml" if path.is_dir() else path
    create_file(target, resources.files("shm.config").joinpath("template.toml").read_bytes())
    typer.echo(f"Wrote {target}. Describe your buildings in it, then run:")
    typer.echo(f"  shm serve --config {shlex.quote(str(target))}")
