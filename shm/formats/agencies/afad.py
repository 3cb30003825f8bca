"""AFAD's older text form: a header, then raw N-S, E-W and U-D columns in gal."""

import re

from shm.formats import headed
from shm.formats.labels import azimuth
from shm.formats.source import Hints, Source
from shm.motion.record import Component

NAME = "AFAD text"

_DAY_FIRST = r"(\d\d?)\D(\d\d?)\D(\d{4})\s+(\d\d?):(\d\d):(\d\d(?:\.\d+)?)\s*(?:\((?:GMT|UTC)\))?"


def recognises(source: Source) -> bool:
    return re.search("STRONG GROUND MOTION RECORDS OF T|RAW PGA VALUES", headed.opening(source)) is not None


def read(source: Source, hints: Hints) -> list[Component]:
    station, time, count, step, peaks = headed.fields(
        source, "STATION ID", "RECORD TIME", "NUMBER OF DATA", "SAMPLING INTERVAL (sec)", "RAW PGA VALUES"
    )
    dt = source.step(step.positive(), step.name, step.line)
    day, month, year, *clock = time.parts(_DAY_FIRST, "a time such as 20/07/2017 22:30:58 (GMT)")
    start = time.time([year, month, day, *clock])
    scale = peaks.scale(peaks.parts(r"\(([^)]*)\).*", "a unit such as (gal)")[0])
    stated = dict(re.findall(rf"\((.-.)\)\s*({headed.DECIMAL})", peaks.text))

    values, lines = headed.grid(source, peaks.line, 3)
    headed.check_count(lines, count, count.positive())
    names = re.findall(r"N-S|E-W|U-D", " ".join(source.lines[peaks.line : lines[0] - 1]))
    if sorted(names) != ["E-W", "N-S", "U-D"]:
        raise source.error(f"the samples must follow the headings N-S E-W U-D; {headed.AGAIN}", lines[0] - 1)
    components = []
    for name, column in zip(names, values.T, strict=True):
        samples = source.accelerations(column, scale, lines)
        if name in stated:
            headed.check_peak(column, lines, peaks, float(stated[name]))
        label = f"{station.text}.{name.replace('-', '')}"
        components.append(Component(label, dt, samples, name == "U-D", start=start, azimuth=azimuth(name)))
    return components
