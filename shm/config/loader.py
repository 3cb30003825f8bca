"""Reading shm.toml."""

import codecs
import os
import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from shm.config.alerts import check_recipients
from shm.config.building_sheet import read_buildings
from shm.config.mistakes import describe
from shm.config.settings import Settings
from shm.config.stations import read_station_list
from shm.errors import InputError, errors_at
from shm.formats.pmtiles import holds_images


def load_settings(path: str | os.PathLike[str]) -> Settings:
    """The checked settings, with paths made absolute against the file's folder."""
    return load_with_warnings(path)[0]


def load_with_warnings(path: str | os.PathLike[str]) -> tuple[Settings, list[str]]:
    """The settings, and warnings of what was passed over in ``buildings_csv``."""
    file = Path(path)
    document = read_toml(file)
    try:
        settings = Settings.model_validate(document)
    except ValidationError as error:
        raise InputError(f"{file}: {describe(error, document)}") from None
    files = {key: _beside(file, value) for key, value in settings.mqtt if isinstance(value, Path)}
    mqtt = settings.mqtt.model_copy(update=files)
    settings = settings.changed(data_dir=_beside(file, settings.data_dir), mqtt=mqtt)
    if settings.map.pmtiles:
        streets = _beside(file, settings.map.pmtiles)
        with errors_at(f"{file}: map.pmtiles"):
            holds_images(streets)
        settings = settings.changed(map=settings.map.model_copy(update={"pmtiles": streets}))
    warnings: list[str] = []
    if settings.stations_csv:
        sheet = _beside(file, settings.stations_csv)
        settings = settings.changed(
            stations_csv=sheet, stations=[*settings.stations, *read_station_list(sheet)]
        )
    if settings.buildings_csv:
        sheet = _beside(file, settings.buildings_csv)
        more, warnings = read_buildings(sheet, settings)
        settings = settings.changed(buildings_csv=sheet, buildings=[*settings.buildings, *more])
    with errors_at(file):
        settings.require_distinct_names()
        check_recipients(settings.alerts, settings.buildings)
    return settings, warnings


def _beside(file: Path, path: Path) -> Path:
    return file.absolute().parent / os.path.expanduser(path)  # noqa: PTH111 (never raises)


def read_toml(file: Path) -> dict[str, Any]:
    try:
        data = file.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{file}: there is no such file; `shm init` writes one to start from") from None
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}; give the path of a readable shm.toml") from None
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return tomllib.loads(data.decode("utf-16" if wide else "utf-8-sig"))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{file}, line {line}: this is not UTF-8 text; save the file as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{file}: {error}; in TOML each key appears once, text is in straight quotes, "
            "and a number is a plain decimal such as 0.005"
        ) from None
