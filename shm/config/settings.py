"""The whole of shm.toml. Secrets come from the environment, so the file can be shared."""

import os
import re
from functools import cached_property
from pathlib import Path
from typing import Self
from urllib.parse import urlsplit

from pydantic import Field, ValidationInfo, field_validator, model_validator

from shm.config.alerts import AlertSettings, check_recipients
from shm.config.buildings import BuildingSettings, require_distinct, with_defaults
from shm.config.section import Id, Section
from shm.config.sensors import SensorSettings
from shm.config.stations import StationSettings
from shm.errors import InputError
from shm.structures.era import Country

LOOPBACK_OF = {"0.0.0.0": "127.0.0.1", "": "127.0.0.1", "::": "::1"}
"""The loopback address for each host that means "listen on every address"."""


def local_url(scheme: str, host: str, port: int) -> str:
    """Where a client on this machine reaches a server that listens on ``host``."""
    host = LOOPBACK_OF.get(host, host)
    return f"{scheme}://[{host}]:{port}" if ":" in host else f"{scheme}://{host}:{port}"


def _checked_url(url: str, *schemes: str) -> str:
    parts = urlsplit(url)
    if parts.scheme not in schemes or not parts.hostname or parts.port == 0:
        raise InputError(f"write it as {' or '.join(f'{scheme}://host:port' for scheme in schemes)}")
    return url


class MqttSettings(Section):
    url: str | None = None
    """An outside broker. Without it the embedded one listens on ``host`` and ``port``."""
    host: str = "127.0.0.1"
    port: int = Field(default=1883, ge=0, le=65535)
    username: str | None = None
    client_id: Id | None = None
    """The name of the session that the broker keeps; by default one made for the data directory."""
    ca_file: Path | None = Field(default=None, strict=False)
    """The authority that signed the broker's certificate; by default the system's are trusted."""
    passwords_file: Path | None = Field(default=None, strict=False)
    cert_file: Path | None = Field(default=None, strict=False)
    key_file: Path | None = Field(default=None, strict=False)
    """The embedded broker's logins, certificate and key."""
    anonymous_devices: list[Id] = Field(default_factory=list)
    """The OpenEEW devices whose topics on the embedded broker anyone may publish on, with no login."""

    @property
    def password(self) -> str | None:
        return os.environ.get("SHM_MQTT_PASSWORD") or None

    @property
    def client_url(self) -> str:
        """Where a client on this machine finds the broker."""
        return self.url or local_url("mqtts" if self.cert_file else "mqtt", self.host, self.port)

    @field_validator("url")
    @classmethod
    def _url(cls, url: str) -> str:
        if urlsplit(url).username is not None:
            raise InputError("give the user as mqtt.username and the password in SHM_MQTT_PASSWORD")
        return _checked_url(url, "mqtt", "mqtts")

    @model_validator(mode="after")
    def _nothing_idle(self) -> Self:
        """Refuse a security key that would have no effect, so that nobody relies on it."""
        for key in ("passwords_file", "cert_file", "key_file", "anonymous_devices"):
            if self.url and getattr(self, key):
                raise InputError(f"{key} is for the embedded broker; remove it, or remove url")
        if (self.cert_file is None) != (self.key_file is None):
            raise InputError("give cert_file and key_file together")
        if self.ca_file and not (self.cert_file or urlsplit(self.url or "").scheme == "mqtts"):
            raise InputError("ca_file is for TLS; write url as mqtts://host:port, or set cert_file")
        return self


class InfluxSettings(Section):
    url: str
    bucket: str = Field(default="shm", min_length=1)

    @property
    def token(self) -> str | None:
        return os.environ.get("SHM_INFLUXDB_TOKEN") or None

    @field_validator("url")
    @classmethod
    def _url(cls, url: str) -> str:
        if "@" in urlsplit(url).netloc:
            raise InputError("leave the login out, and set SHM_INFLUXDB_TOKEN to the token or USER:PASSWORD")
        return _checked_url(url, "http", "https")


class HttpSettings(Section):
    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    public_url: str | None = None
    """Where people reach the dashboard, for links. It is kept without a closing slash."""

    @field_validator("public_url")
    @classmethod
    def _url(cls, url: str) -> str:
        if "@" in urlsplit(url).netloc or re.search(r"[\s?#]", url):
            raise InputError("give the dashboard's address alone, such as https://shm.example.org")
        return _checked_url(url, "http", "https").rstrip("/")


class TriggerSettings(Section):
    threshold: float = Field(default=0.005, gt=0, le=1)
    """Sustained horizontal shaking [m/s²] that opens an event."""
    pre_event: int = Field(default=30, ge=5, le=120)
    """Seconds kept from before the trigger."""
    quiet: int = Field(default=30, ge=10, le=300)
    """Seconds of calm that close an event."""
    longest: int = Field(default=600, ge=60, le=3600)
    """Seconds after which an event is closed whatever the ground does."""
    silence: float = Field(default=10.0, gt=0, le=600)
    """Seconds on the wall clock without a message, after which a sensor's event is assessed as it stands."""


class AmbientSettings(Section):
    enabled: bool = True
    interval: float = Field(default=21600.0, ge=1, le=31_536_000)
    """Seconds on the wall clock between the captures of one building."""
    duration: int = Field(default=600, ge=60, le=3600)
    """Seconds of calm samples in a capture."""
    lengthening: float = Field(default=0.06, gt=0, le=1)
    """The lasting growth of the period, as a ratio, that raises a warning."""


class RetentionSettings(Section):
    summary_seconds: int = Field(default=10, ge=1, le=3600)
    """The span of one summary of continuous shaking."""
    summary_days: float = Field(default=7.0, gt=0, le=36500)
    journal_hours: float = Field(default=6.0, ge=0, le=876000)
    journal_megabytes: int = Field(default=2048, ge=1)


class ShakeMapSettings(Section):
    feed: str
    """A GeoJSON summary in the USGS's form."""
    interval: float = Field(default=60.0, ge=1, le=86400)
    """Seconds between polls."""
    min_magnitude: float = Field(default=4.0, ge=0, le=10)

    @field_validator("feed")
    @classmethod
    def _url(cls, url: str) -> str:
        return _checked_url(url, "http", "https")


class MapSettings(Section):
    pmtiles: Path | None = Field(default=None, strict=False)
    """A file of streets, which shm serves itself."""
    tiles: str | None = None
    """Or the address of image tiles, which each browser fetches."""
    attribution: str = Field(default="", max_length=300)

    @field_validator("tiles")
    @classmethod
    def _url(cls, url: str) -> str:
        if not re.fullmatch(r"https?://[A-Za-z0-9.-]+(:\d+)?/\S*", url) or {"z", "x", "y"} != set(
            re.findall(r"\{-?(.*?)\}", url)
        ):
            raise InputError("write it like https://tiles.example.org/{z}/{x}/{y}.png")
        return url

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.pmtiles and self.tiles:
            raise InputError("give pmtiles or tiles, not both")
        return self


class Settings(Section):
    data_dir: Path = Field(default=Path("data"), strict=False)
    mqtt: MqttSettings = MqttSettings()
    influxdb: InfluxSettings | None = None
    http: HttpSettings = HttpSettings()
    map: MapSettings = MapSettings()
    trigger: TriggerSettings = TriggerSettings()
    ambient: AmbientSettings = AmbientSettings()
    retention: RetentionSettings = RetentionSettings()
    country: Country | None = None
    """Whose building codes a ``year`` refers to, for the buildings that do not say."""
    buildings_csv: Path | None = Field(default=None, strict=False)
    """A table of more buildings, which loading adds to ``buildings``."""
    default_sensors: list[SensorSettings] | None = None
    """For the buildings that list none. Without it, they have one at the base."""
    buildings: list[BuildingSettings] = Field(default_factory=list)
    stations_csv: Path | None = Field(default=None, strict=False)
    stations: list[StationSettings] = Field(default_factory=list)
    shakemap: ShakeMapSettings | None = None
    alerts: list[AlertSettings] = Field(default_factory=list)

    @cached_property
    def buildings_by_id(self) -> dict[str, BuildingSettings]:
        return {building.id: building for building in self.buildings}

    @cached_property
    def sites(self) -> list[BuildingSettings]:
        """The buildings, and then the stations in the same form."""
        return [*self.buildings, *(station.site for station in self.stations)]

    @cached_property
    def sites_by_id(self) -> dict[str, BuildingSettings]:
        return {site.id: site for site in self.sites}

    @cached_property
    def sensed(self) -> list[BuildingSettings]:
        """The sites that have sensors."""
        return [site for site in self.sites if site.sensors]

    def changed(self, **fields: object) -> Self:
        """A copy with other values, which are not checked."""
        copy = self.model_copy(update=fields)
        for name in ("buildings_by_id", "sites", "sites_by_id", "sensed"):
            vars(copy).pop(name, None)
        return copy

    def building(self, building_id: str) -> BuildingSettings:
        if building_id not in self.buildings_by_id:
            known = ", ".join(list(self.buildings_by_id)[:20]) or "no buildings"
            raise InputError(f"there is no building {building_id!r}; the configuration has {known}")
        return self.buildings_by_id[building_id]

    @field_validator("buildings", mode="before")
    @classmethod
    def _with_defaults(cls, tables: object, info: ValidationInfo) -> object:
        defaults = info.data.get("country"), info.data.get("default_sensors")
        return [with_defaults(table, *defaults) for table in tables] if isinstance(tables, list) else tables

    def require_distinct_names(self) -> None:
        require_distinct("buildings", (building.id for building in self.buildings))
        require_distinct("stations", (site.id for site in self.sites))
        require_distinct("device_id", (s.device_id for b in self.sensed for s in b.sensors if s.device_id))

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        self.require_distinct_names()
        if self.buildings_csv is None:  # otherwise the loader checks them, after reading the CSV
            check_recipients(self.alerts, self.buildings)
        return self
