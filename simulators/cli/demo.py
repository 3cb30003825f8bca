"""shm-sim demo"""

import os
import shlex
import signal
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from itertools import count, islice
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

import typer

from shm.cli.output.tables import damage_text, new_table, plain_console
from shm.cli.runner import printable
from shm.config.loader import load_settings
from shm.config.settings import HttpSettings, MqttSettings, Settings
from shm.errors import require_range
from shm.history.portfolio import Entry
from shm.motion.record import Record
from shm.results.damage import URGENCY
from simulators import demo as site
from simulators.api import Api
from simulators.pacing import paced
from simulators.publisher import Publisher
from simulators.sensor import Message
from simulators.staging import LEAD_IN, Site, messages

_PATIENCE = 180.0  # s; a first run compiles the numerics
_SHOCKS = 2
_LISTED = 15
_WATCHABLE = 8.0  # times real time
_TIME_TO_OPEN = 15  # s


def demo(
    data_dir: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Keep the settings and results here.")
    ] = None,
    then_exit: Annotated[bool, typer.Option("--exit", help="Stop after the verdicts.")] = False,
    speed: Annotated[
        float | None,
        typer.Option(help="Times real time, or 0 for no waiting. Default 8, and 0 with --exit."),
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help="The dashboard's. Default 8000 if it is free; 0 takes any."),
    ] = None,
) -> None:
    """Shake a virtual town through MQTT, print the buildings to inspect, and keep the service running."""
    from shm.service import Service

    speed = (0.0 if then_exit else _WATCHABLE) if speed is None else speed
    require_range("--speed", speed, 0, 1000)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # stop as cleanly as on Ctrl-C
    with ExitStack() as stack:
        directory = data_dir or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="shm-demo-")))
        last_used = site.claim(directory)
        typer.echo("Starting the service. The first run compiles its numerics, which takes a little longer.")
        ports = (
            site.port_or_any(MqttSettings().port),
            site.port_or_any(HttpSettings().port) if port is None else port,
        )
        settings = load_settings(site.write_config(directory, *ports))
        service = stack.enter_context(Service(settings))
        config = site.write_config(directory, _port(service.mqtt_url), _port(service.http_url))
        publisher = stack.enter_context(Publisher(service.mqtt_url))

        typer.echo(f"\nThe dashboard is at {service.http_url}\n")
        with suppress(KeyboardInterrupt):
            record = site.with_aftershock(site.earthquake())
            shaken = _first_earthquake(settings, record, last_used, speed, publisher)
            calm, api = paced(site.calm(settings, record, shaken), speed=0), Api(service.http_url)
            _await_verdicts(settings, shaken, api, publisher, calm)
            _print_ranking(api.portfolio())
            if not then_exit:
                _print_next_steps(service.http_url, config)
                _keep_sending(settings, calm, publisher)


def _first_earthquake(
    settings: Settings, record: Record, not_before: float, speed: float, publisher: Publisher
) -> Site:
    shaken = site.shake(settings, record, not_before, speed)
    typer.echo(
        f"Shaking a town of {len(settings.buildings)} buildings with {len(shaken)} sensors through MQTT: "
        f"a synthetic earthquake\nof PGV {site.PGV * 100:.0f} cm/s, "
        f"then an aftershock of {site.AFTERSHOCK_PGV * 100:.0f} cm/s."
    )
    if (wait := max(readings.end for readings in shaken.values()) - time.time()) > 2 and not speed:
        typer.echo(f"It must follow the last run in this folder, so it takes {wait:.0f} s.")
    stream = messages(shaken, drill=False)
    if speed:
        publisher.send(paced(islice(stream, round(LEAD_IN - 5) * len(shaken)), speed=0))
        typer.echo(f"It begins in {_TIME_TO_OPEN} s. Open the dashboard now to watch it arrive.")
        time.sleep(_TIME_TO_OPEN)
    publisher.send(paced(stream, speed))
    return shaken


def _keep_sending(settings: Settings, calm: Iterator[Message], publisher: Publisher) -> None:
    """Ambient vibration for ever, and at each Enter a stronger earthquake in real time."""
    asked = threading.Event()
    threading.Thread(target=_watch_for_enter, args=(asked,), daemon=True).start()
    for number in count(1):
        second = 0.0
        for message in calm:
            if message.readings.start > second + 0.5 and second and asked.is_set():
                break
            second = message.readings.start
            publisher.send([message])
        pgv = min(site.PGV + 0.25 * number, 1.5)
        typer.echo(f"An earthquake of PGV {pgv * 100:.0f} cm/s is arriving.")
        record = site.earthquake(pgv, (2 * number + 3, 2 * number + 4))
        shaken = site.shake_from(settings, record, message.readings.start)
        publisher.send(paced(messages(shaken, drill=False), speed=0))
        calm = paced(site.calm(settings, record, shaken), speed=0)
        asked.clear()
        typer.echo("It is over. Press Enter for another.")


def _watch_for_enter(asked: threading.Event) -> None:
    with suppress(OSError):
        while os.read(0, 256):  # not sys.stdin, whose lock a blocked thread would hold at exit
            asked.set()


def _port(url: str) -> int:
    return urlsplit(url).port or 0


def _await_verdicts(
    settings: Settings, shaken: Site, api: Api, publisher: Publisher, calm: Iterator[Message]
) -> None:
    """Until both earthquakes are final at every building. The sensors keep sending meanwhile."""
    deadline, since = time.monotonic() + _PATIENCE, min(readings.start for readings in shaken.values())
    while time.monotonic() < deadline:
        events = api.events(None, drill=False, since=since)
        finals = Counter(event.building for event in events if event.status == "final")
        if all(finals[own.id] >= _SHOCKS for own in settings.buildings) and len(events) == finals.total():
            return
        publisher.send(next(calm) for _ in shaken)  # a second's worth, which sets the pace of asking
    typer.echo(f"shm-sim: the service did not assess every building within {_PATIENCE:g} s", err=True)
    raise typer.Exit(1)


def _print_ranking(entries: list[Entry]) -> None:
    table = new_table("#", "Building", "Kind", "Level", "From", "Priority", text_columns=5)
    for rank, entry in enumerate(entries, 1):
        if rank <= _LISTED or entry.sensors:
            source = "neighbours" if entry.basis else "its sensors"
            table.add_row(
                str(rank),
                entry.id,
                f"{entry.use}, {entry.structure}, {entry.year or ''}".strip(", "),
                damage_text(entry.damage) if entry.damage and entry.level == entry.damage else "no data",
                source + " (its sensor lost power)" * (entry.id == site.DEAD),
                f"{entry.priority * entry.importance:.2f}",
            )
    counts, console = Counter(entry.damage for entry in entries), plain_console()
    console.print(f"\nInspect in this order (the first {_LISTED}, and those with sensors):\n")
    console.print(table)
    console.print(
        "\nIn all: " + ", ".join(f"{level} {counts[level]}" for level in URGENCY[::-1] if counts[level])
    )


def _print_next_steps(http_url: str, config: Path) -> None:
    quoted = printable(shlex.quote(str(config.absolute())))
    typer.echo(
        f"\nThe service is running at {http_url}, and the sensors keep sending. Ctrl-C stops it.\n"
        "  Press Enter for another, stronger earthquake.\n"
        f"  A drill   shm-sim synth quake.at2 --pgv 0.5\n"
        f"            shm-sim replay quake.at2 --config {quoted} --building annex --speed 0"
    )
