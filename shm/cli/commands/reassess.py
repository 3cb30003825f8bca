"""shm reassess"""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from shm.cli import options
from shm.cli.runner import print_json, printable
from shm.errors import InputError, StoreUnavailable


def reassess(
    event: Annotated[str, typer.Argument(metavar="EVENT_ID")],
    config: options.ServiceConfig = Path("shm.toml"),
    as_json: options.Json = False,
) -> None:
    """Assess a stored event again with the building's corrected data, and its later events after it.

    Each gets a new revision, and the old ones are kept. It is safe while the service runs.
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
    if as_json:
        print_json({"items": revised})
        return
    for old, new in zip(before, revised, strict=True):
        typer.echo(f"{new.id}: {old.damage} → {new.damage} (revision {new.revision})")
