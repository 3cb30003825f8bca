"""Taiwan's Central Weather Administration: a header of # lines, then time and raw U, N and E."""

import re

import numpy as np

from shm.formats import headed
from shm.formats.labels import azimuth
from shm.formats.source import Hints, Source
from shm.motion.record import Component

NAME = "Taiwan CWA"

_SIGNATURE = re.compile(r"^#\s*(Earthquake Information|StationCode\s*:|SampleRate\(Hz\))", re.MULTILINE)
_TAIWAN = 8  # hours ahead of UTC
_START = rf"(?:\((GMT|UTC)([-+]\d\d?)?\)\s*:\s*)?{headed.DATE_TIME}"


def recognises(source: Source) -> bool:
    return _SIGNATURE.search(headed.opening(source)) is not None


def read(source: Source, hints: Hints) -> list[Component]:
    station, time, length, rate, unit, order = headed.fields(
        source,
        "StationCode",
        "StartTime",
        "RecordLength(sec)",
        "SampleRate(Hz)",
        "AmplitudeUnit",
        "DataSequence",
    )
    dt = source.step(1 / rate.positive(), rate.name, rate.line)
    scale = unit.scale(re.split(r"[.\s]", unit.text)[0])
    zone, hours, *clock = time.parts(_START, "a time such as 2018/02/06-23:50:29.000")
    start = time.time(clock, int(hours or 0) if zone else _TAIWAN)
    names = re.findall(r"\b[UNE]\b", order.text)
    if sorted(names) != ["E", "N", "U"]:
        raise order.error("Time U(+); N(+); E(+)")

    values, lines = headed.grid(source, order.line, 4)
    headed.check_count(lines, length, length.positive() / dt, spare=round(1 / dt))
    strays = np.flatnonzero(np.abs(values[:, 0] - values[0, 0] - dt * np.arange(len(lines))) > dt / 2)
    if strays.size:
        raise source.error(f"the time is out of step with {rate.name}; {headed.AGAIN}", lines[strays[0]])
    components = []
    for name, column in zip(names, values.T[1:], strict=True):
        samples = source.accelerations(column, scale, lines)
        peak = headed.find(source, f"AmplitudeMAX. {name}")
        if peak and (extremes := re.findall(headed.DECIMAL, peak.text)):
            headed.check_peak(column, lines, peak, max(abs(float(extreme)) for extreme in extremes))
        label = f"{station.text}.{name}"
        components.append(Component(label, dt, samples, name == "U", start=start, azimuth=azimuth(name)))
    return components
