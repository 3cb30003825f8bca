"""shm backup"""

from pathlib import Path
from typing import Annotated

import typer

from shm.cli import options
from shm.cli.runner import printable
from shm.errors import InputError, StoreUnavailable


def backup(
    directory: Annotated[Path, typer.Argument(metavar="DIRECTORY", help="It must not exist yet.")],
    config: options.ServiceConfig = Path("shm.toml"),
) -> None:
    """Copy the stored data to a new directory. The service may be running.

    To restore, stop the service and put the copy in the place of data_dir.
    """
    from shm.cluster.assignment import data_directories
    from shm.cluster.backup import back_up
    from shm.config.loader import load_settings
    from shm.store.sqlite.location import DATABASE

    data_dir = load_settings(config).data_dir
    try:
        if not data_directories(data_dir):
            raise InputError(
                f"{data_dir / DATABASE} does not exist; give the --config of a service that has run"
            )
        if directory.exists():
            raise InputError(f"{directory} exists, and a backup never overwrites; give a new name")
        back_up(data_dir, directory)
    except (OSError, StoreUnavailable) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"{directory}: no backup was made ({reason}); give a place in an existing directory with room, "
            "and run as the service's user"
        ) from None
    typer.echo(f"Wrote {printable(str(directory))}")
