"""shm export"""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shm.cli import options
from shm.cli.runner import printable
from shm.errors import InputError, StoreUnavailable
from shm.formats import export as waveforms
from shm.formats.export import WaveformFormat

if TYPE_CHECKING:
    from shm.store.protocol import Store

_FORMATS: dict[str, WaveformFormat] = {".csv": "csv", ".mseed": "mseed", ".miniseed": "mseed"}


def export(
    event_id: Annotated[str, typer.Argument(metavar="EVENT_ID", help="As in annex-20261220T010203Z.")],
    output: Annotated[Path, typer.Option(metavar="FILE", help="A new file, ending in .csv or .mseed.")],
    config: options.ServiceConfig = Path("shm.toml"),
    sensor: Annotated[str | None, typer.Option(metavar="ID", help="This sensor instead of the base.")] = None,
) -> None:
    """Write an event's waveform as CSV or miniSEED. The service may be running."""
    from shm.cluster.assignment import holding
    from shm.config.loader import load_settings
    from shm.store.sqlite.location import DATABASE

    if output.suffix.lower() not in _FORMATS:
        raise InputError(f"{output}: the name gives the format; end it in .csv or .mseed")
    path = holding(load_settings(config), printable(event_id)).data_dir / DATABASE
    with reading(path) as store:
        event, record = store.event(printable(event_id)), store.waveform(printable(event_id))
    if event is None:
        raise InputError(f"{path}: there is no event {event_id!r}; /api/v1/events lists them")
    if record is None:
        cure = " until it is final" if event.status == "provisional" else ""
        raise InputError(f"{path}: the event {event_id!r} has no waveform{cure}")
    write_new(output, waveforms.export(record, _FORMATS[output.suffix.lower()], sensor))
    for warning in event.warnings:  # the file holds samples alone, and not every fault shows in them
        typer.echo(f"Warning: {printable(warning)}", err=True)


@contextmanager
def reading(path: Path) -> Iterator["Store"]:
    """The store of a service that may be running."""
    from shm.store.sqlite.store import SqliteStore

    try:
        with closing(SqliteStore(path, read_only=True)) as store:
            yield store
    except StoreUnavailable as error:
        raise InputError(f"{error}; give the --config of a service that has run, as its user") from None


def write_new(path: Path, data: bytes) -> None:
    created = False
    try:
        with path.open("xb") as file:
            created = True
            file.write(data)
    except OSError as error:
        if created:
            path.unlink()  # a partly written file could be mistaken for a whole one
        raise InputError(f"{path}: {error.strerror}; give another --output") from None
    typer.echo(f"Wrote {printable(str(path))}")
