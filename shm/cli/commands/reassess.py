"""shm reassess"""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from shm.cli import options
from shm.cli.runner import print_json, printable
from shm.errors import InputError, StoreUnavailable
from shm.runtime.reload_request import request_reload


def reassess(
    event: Annotated[str, typer.Argument(metavar="EVENT_ID")],
    config: options.ServiceConfig = Path("shm.toml"),
    as_json: options.Json = False,
) -> None:
    """Assess a stored event again with the building's corrected data, and its later events after it.

    Each gets a new revision, and the old ones are kept. A running service then reloads its configuration.
    """
    from shm.alerts.rules import alerts_for
    from shm.cluster.assignment import holding
    from shm.config.loader import load_settings
    from shm.history import reassessment
    from shm.history.commit import Recorder
    from shm.store.sqlite.location import open_store

    settings = holding(load_settings(config), printable(event), to_change=True)
    try:
        with closing(open_store(settings, must_exist=True)) as store:
            revised = reassessment.reassess(
                settings, store, Recorder(store, settings=settings, alerts=alerts_for), event
            )
            before = [store.revisions(new.id)[-2] for new in revised]
    except StoreUnavailable as error:
        raise InputError(f"data_dir: {error}") from None
    reloading = _ask_to_reload(settings.data_dir)
    if as_json:
        print_json({"items": revised})
    else:
        for old, new in zip(before, revised, strict=True):
            typer.echo(f"{new.id}: {old.damage} → {new.damage} (revision {new.revision})")
    typer.echo(reloading, err=as_json)


def _ask_to_reload(data_dir: Path) -> str:
    """Or the service would assess the next earthquake with the old values. Returns what to tell the user."""
    try:
        request_reload(data_dir)
    except OSError as error:
        return f"A running service keeps the old values ({data_dir}: {error.strerror}); send it SIGHUP."
    return "If the service is running, it now reloads its configuration."
