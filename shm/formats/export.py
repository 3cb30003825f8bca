"""An event's waveform as CSV or miniSEED: in m/s², as it arrived, and with its gaps left open."""

import io
import re
from collections.abc import Sequence
from typing import Literal

import numpy as np

from shm.errors import InputError
from shm.formats.columns.cells import GAP
from shm.formats.seismic.miniseed import EXPORT_LOCATION, EXPORT_NETWORK
from shm.motion.record import Component, Record, stretches

WaveformFormat = Literal["csv", "mseed"]

_ORIENTATIONS = {"x": "1", "y": "2", "z": "Z"}  # the building's axes need not point east and north
_STEP_TOLERANCE = 1e-3  # relative; each axis's step is measured on its own


def export(record: Record, form: WaveformFormat, sensor: str | None = None) -> bytes:
    """One sensor's channels, or by default those on which the verdict rests."""
    channels = _assessed(record) if sensor is None else of_sensor(record, sensor)
    return _csv(channels) if form == "csv" else _miniseed(channels)


def of_sensor(record: Record, sensor: str) -> list[Component]:
    if channels := [c for c in record.components if c.sensor == sensor]:
        return channels
    raise _no_samples(record, f"a sensor {sensor!r}")


def _assessed(record: Record) -> list[Component]:
    verticals = [c for c in record.components if c.vertical and c.floor == 0]
    if channels := [*record.horizontals().values(), *verticals[:1]]:
        return channels
    raise _no_samples(record, "the base")


def _no_samples(record: Record, source: str) -> InputError:
    known = ", ".join(dict.fromkeys(c.sensor for c in record.components if c.sensor)) or "none"
    return InputError(f"the event has no samples from {source}; ask for one of its sensors: {known}")


def _csv(channels: Sequence[Component]) -> bytes:
    """Rows on the first channel's clock. A row with no sample at all is left out."""
    dt = channels[0].dt
    if any(abs(c.dt / dt - 1) > _STEP_TOLERANCE for c in channels):
        rates = ", ".join(f"{c.label} {1 / c.dt:g} Hz" for c in channels)
        raise InputError(f"the channels' rates differ ({rates}), so they share no time column; use mseed")
    origin = channels[0].start or 0.0
    firsts = [round(((c.start or 0.0) - origin) / dt) for c in channels]
    begin, end = min(firsts), max(i + c.acceleration.size for i, c in zip(firsts, channels, strict=True))
    columns = [[f"{origin + row * dt:.6f}" for row in range(begin, end)]]
    for first, channel in zip(firsts, channels, strict=True):
        # Nine digits are enough to write a float32 exactly.
        cells = [GAP if np.isnan(value) else f"{value:.9g}" for value in channel.acceleration.tolist()]
        columns.append([GAP] * (first - begin) + cells + [GAP] * (end - first - len(cells)))
    header = ["time (s)", *(f"{c.name} (m/s2)" for c in channels)]
    rows = (row for row in zip(*columns, strict=True) if set(row[1:]) != {GAP})
    return "".join(",".join(row) + "\n" for row in (header, *rows)).encode()


def _miniseed(channels: Sequence[Component]) -> bytes:
    """A trace for each unbroken run. The format has no unit; network XX with location SI stands for m/s²."""
    from obspy import Stream, Trace, UTCDateTime

    station = re.sub("[^A-Z0-9]", "", (channels[0].sensor or "").upper())[:5] or "SHM"
    stream = Stream()
    for channel in channels:
        code = ("H" if channel.dt <= 1 / 80 else "B") + "N" + _ORIENTATIONS[channel.name]
        header = {
            "network": EXPORT_NETWORK,
            "station": station,
            "location": EXPORT_LOCATION,
            "channel": code,
            "delta": channel.dt,
        }
        for first, stop in stretches(~np.isnan(channel.acceleration)):
            start = UTCDateTime((channel.start or 0.0) + first * channel.dt)
            stream += Trace(
                channel.acceleration[first:stop].astype(np.float32), header | {"starttime": start}
            )
    file = io.BytesIO()
    stream.write(file, format="MSEED", encoding="FLOAT32")
    return file.getvalue()
