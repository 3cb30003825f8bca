"""shm serve."""

import logging
import signal
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shm.cli import options
from shm.errors import InputError
from shm.runtime.interpreter import tune_for_serving
from shm.runtime.reload_request import take_reload_request

if TYPE_CHECKING:
    from shm.config.settings import Settings

log = logging.getLogger(__name__)


def serve(
    config: options.ServiceConfig = Path("shm.toml"),
    partition: Annotated[
        str | None,
        typer.Option(metavar="I/N", help="Monitor share I of N, from 1/N to N/N; 0/N is the same as N/N."),
    ] = None,
    api_only: Annotated[
        bool, typer.Option("--api-only", help="Monitor nothing, and show every building from InfluxDB.")
    ] = False,
) -> None:
    """Monitor the configured buildings until stopped. SIGHUP reloads the configuration."""
    stopping = stop_signal()  # before the slow imports
    reloading = _set_by("SIGHUP")
    from shm.api_service import ApiService
    from shm.config.partition import Partition
    from shm.service import Service

    if api_only and partition is not None:
        raise InputError("--api-only shows every building and monitors none; leave out --partition")
    share = None if partition is None else Partition.parse(partition)
    settings = _load(config)
    log_to_stderr()
    if stopping.is_set():
        return
    service = ApiService(settings) if api_only else Service(settings, share)
    with service:
        tune_for_serving()
        count = f"{len(service.settings.buildings)} building(s)" + (f" in partition {share}" if share else "")
        source = f"MQTT {service.mqtt_url}" if isinstance(service, Service) else "API only"
        print(f"shm is ready: {count}, {source}, HTTP {service.http_url}", flush=True)
        while not stopping.wait(0.2):
            requested = not api_only and take_reload_request(service.settings.data_dir)
            if requested or reloading.is_set():
                reloading.clear()
                _reload(config, service.reload)


def _load(config: Path) -> "Settings":
    from shm.config.loader import load_settings

    settings = load_settings(config)
    if not settings.buildings:
        raise InputError(f"{config}: there are no [[buildings]] to monitor; `shm init` writes an example")
    return settings


def _reload(config: Path, apply: Callable[["Settings"], list[str]]) -> None:
    try:
        held = apply(_load(config))
    except InputError as error:
        log.error("Not reloaded, and the old settings run on: %s", error)
    except Exception:  # a failed reload must not stop the monitoring
        log.exception("Reloading %s failed; restart to be sure of the settings", config)
    else:
        if held:
            log.warning("These keep their old values until a restart: %s", ", ".join(held))
        log.info("Reloaded %s", config)


def stop_signal() -> threading.Event:
    """Set by Ctrl-C or SIGTERM."""
    return _set_by("SIGINT", "SIGTERM")


def _set_by(*names: str) -> threading.Event:
    event = threading.Event()
    for name in names:
        if hasattr(signal, name):  # Windows has no SIGHUP
            signal.signal(getattr(signal, name), lambda *_: event.set())
    return event


def log_to_stderr() -> None:
    formatter = logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%SZ")
    formatter.converter = time.gmtime
    handler = logging.StreamHandler()
    handler.setFormatter(formatter)
    logging.getLogger().addHandler(handler)
    logging.getLogger("shm").setLevel(logging.INFO)
