"""shm init"""

import shlex
from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from shm.errors import InputError


def init(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="Where to write it.")] = Path("shm.toml"),
) -> None:
    """Write a commented shm.toml to start from."""
    target = path / "shm.toml" if path.is_dir() else path
    template = resources.files("shm.config").joinpath("template.toml").read_bytes()
    try:
        with target.open("xb") as file:
            file.write(template)
    except FileExistsError:
        raise InputError(f"{target}: it already exists and was left as it is; name another file") from None
    except OSError as error:
        raise InputError(
            f"{target}: {error.strerror}; name a file in a folder that you can write to"
        ) from None
    typer.echo(f"Wrote {target}. Describe your buildings in it, then run:")
    typer.echo(f"  shm serve --config {shlex.quote(str(target))}")
