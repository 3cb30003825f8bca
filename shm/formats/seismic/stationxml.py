"""FDSN StationXML, through ObsPy: what each channel of a miniSEED file measures, and how it points."""

import io
import math
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from shm.formats.choice import require_whole
from shm.formats.headed import AGAIN
from shm.formats.source import Source
from shm.motion.units import known_scale

_SAME_GAIN = 0.02
_SMALL_UNITS = {"nm/s**2": 1e-9, "um/s**2": 1e-6}


@dataclass(frozen=True)
class Response:
    """One channel over a span of Unix time."""

    channel: str
    start: float
    end: float
    unit: str
    sensitivity: float
    """Counts per ``unit``."""
    dip: float | None
    azimuth: float | None
    description: str = ""
    depth: float = 0.0
    """Below the ground [m]."""
    contradicted: str | None = None
    """The unit of its first stage, if only one of that and ``unit`` is an acceleration."""

    @property
    def scale(self) -> float | None:
        """m/s² per count, if this is an accelerometer."""
        per_unit = _SMALL_UNITS.get(self.unit.lower()) or known_scale(self.unit)
        return per_unit / self.sensitivity if per_unit else None


def recognises(source: Source) -> bool:
    return re.search(rb"<(\w+:)?FDSNStationXML", source.data[:4096].replace(b"\0", b"")) is not None


def responses(source: Source) -> list[Response]:
    """The channels that have an overall sensitivity."""
    from obspy import read_inventory

    require_whole(source, "StationXML")
    if b"<!DOCTYPE" in source.data.replace(b"\0", b""):
        raise source.error("StationXML has no DOCTYPE; remove it or download the file again")
    try:
        with warnings.catch_warnings(action="ignore"):
            inventory = read_inventory(io.BytesIO(source.data), format="STATIONXML")
    except Exception as error:  # ObsPy has no common class for its errors
        line = error.lineno if isinstance(error, SyntaxError) else None
        raise source.error(f"the StationXML is unreadable ({str(error)[:80]!r}); {AGAIN}", line) from None
    found = (
        _response(f"{network.code}.{station.code}.{channel.location_code}.{channel.code}", channel)
        for network in inventory
        for station in network
        for channel in station
    )
    return [response for response in found if response]


def response_at(known: Sequence[Response], channel: str, time: float, source: Source) -> Response:
    found = [r for r in known if r.channel == channel and r.start <= time < r.end]
    if not found:
        raise source.error(
            f"the StationXML has no response for {channel!r} at the time of the record; "
            "download the station's file at level=response"
        )
    if len({(r.unit, r.sensitivity, r.dip, r.azimuth) for r in found}) > 1:
        raise source.error(f"the StationXML has differing responses for {channel!r}; give only the right one")
    return found[0]


def fellows_at(known: Sequence[Response], channel: str, time: float) -> list[Response]:
    """The other channels of a channel's instrument."""
    found = {r.channel: r for r in known if r.channel[:-1] == channel[:-1] and r.start <= time < r.end}
    return [response for name, response in found.items() if name != channel]


def _response(name: str, channel: Any) -> Response | None:
    overall = channel.response.instrument_sensitivity if channel.response else None
    if overall is None or not overall.value or not math.isfinite(overall.value):
        return None
    unit, stages = overall.input_units or "", channel.response.response_stages
    first = stages[0].input_units if stages else None
    contradicted = first if first and bool(known_scale(first)) != bool(known_scale(unit)) else None
    if contradicted and known_scale(contradicted) and channel.code[1:2] == "N":
        gain = math.prod(stage.stage_gain or 0 for stage in stages)
        if math.isclose(gain, overall.value, rel_tol=_SAME_GAIN):  # all else says that it is an accelerometer
            unit, contradicted = contradicted, None
    return Response(
        name,
        channel.start_date.timestamp if channel.start_date else -math.inf,
        channel.end_date.timestamp if channel.end_date else math.inf,
        unit,
        float(overall.value),
        None if channel.dip is None else float(channel.dip),
        None if channel.azimuth is None else float(channel.azimuth) % 360,
        channel.description or "",
        float(channel.depth or 0),
        contradicted,
    )
