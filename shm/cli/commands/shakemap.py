"""shm shakemap"""

from contextlib import ExitStack, closing
from pathlib import Path
from typing import Annotated

import typer

from shm.cli import options
from shm.cli.runner import printable
from shm.errors import InputError, StoreUnavailable


def shakemap(
    grid: Annotated[Path | None, typer.Argument(metavar="[GRID.xml]", show_default=False)] = None,
    uncertainty: Annotated[Path | None, typer.Option(metavar="XML", help="Its uncertainty.xml.")] = None,
    drill: Annotated[bool, typer.Option("--drill", help="Take it as a drill. A scenario always is.")] = False,
    withdraw: Annotated[str | None, typer.Option(metavar="ID", help="Withdraw this map instead.")] = None,
    config: options.ServiceConfig = Path("shm.toml"),
) -> None:
    """Give the service a ShakeMap, which it combines with its own sensors into estimates."""
    from shm.cluster.assignment import data_directories
    from shm.config.loader import load_settings
    from shm.formats.shakemap import open_grid, parse_grid
    from shm.history.maps import add_given_map, withdraw_map
    from shm.store.influx.store import InfluxStore
    from shm.store.protocol import Store
    from shm.store.sqlite.location import open_store

    if (grid is None) == (withdraw is None):
        raise InputError("give a ShakeMap's grid.xml, or --withdraw with a map's id")
    settings = load_settings(config)
    found = grid and parse_grid(open_grid(grid), open_grid(uncertainty) if uncertainty else None)
    # Any partition will do, as its outbox passes the map on. The one that wrote last is surely in use.
    directory = max(data_directories(settings.data_dir), key=_last_written, default=settings.data_dir)
    try:
        with ExitStack() as stack:
            stores: list[Store] = [
                stack.enter_context(closing(open_store(settings.changed(data_dir=directory))))
            ]
            if settings.influxdb and directory != settings.data_dir:
                stores.append(stack.enter_context(closing(InfluxStore(settings.influxdb))))
            notice = (
                add_given_map(stores, settings, found, drill)
                if found
                else withdraw_map(stores, withdraw or "")
            )
    except StoreUnavailable as error:
        raise InputError(f"the map was not stored: {error}") from None
    if notice is None:
        raise InputError(f"there is no ShakeMap {withdraw!r} to withdraw")
    began = f"{notice.origin:%Y-%m-%d %H:%M} UTC"
    done = "Withdrew" if notice.withdrawn else "Stored as a drill" if notice.drill else "Stored"
    typer.echo(printable(f"{done}: {notice.ids[0]}, version {notice.version}, {notice.description}, {began}"))
    typer.echo("The service revises its estimates within seconds, or when it next starts.")


def _last_written(directory: Path) -> float:
    return max(path.stat().st_mtime for path in directory.iterdir() if path.is_file())
