"""NIED's K-NET and KiK-net ASCII: 17 lines of header, then one channel's raw counts, eight to a line."""

import re
from collections.abc import Sequence

from shm.caveats import caveat
from shm.formats import headed
from shm.formats.channels import Limits
from shm.formats.choice import require_whole
from shm.formats.labels import azimuth
from shm.formats.seismic.geometry import at_the_surface
from shm.formats.source import Hints, Source
from shm.motion.record import Component, Record

NAME = "K-NET and KiK-net"

_JST = 9  # hours ahead of UTC
_PRE_TRIGGER = 15.0  # s from the first sample to the Record Time
_PER_LINE = 8
_FIELD_WIDTH = 9  # eight characters and a space
_KIK_NET = {"1": "NS1", "2": "EW1", "3": "UD1", "4": "NS2", "5": "EW2", "6": "UD2"}


def recognises(source: Source) -> bool:
    return re.search(r"^Origin Time\s.*\s+Lat\.", headed.opening(source), re.MULTILINE) is not None


def read_together(sources: Sequence[Source], hints: Hints, limits: Limits) -> Record:
    """KiK-net's borehole channels, which end in 1, are kept only if there is no horizontal at the surface."""
    channels = [_channel(source, limits) for source in sources]
    borehole = (caveat("borehole", channel=c.name) for c in channels if c.name.endswith("1"))
    return at_the_surface(Record(tuple(channels), tuple(borehole)))


def _channel(source: Source, limits: Limits) -> Component:
    require_whole(source, "a K-NET or KiK-net file")
    (direction,) = headed.field(source, "Dir.").parts(r"([1-6]|N-?S|E-?W|U-?D)", "N-S, E-W, U-D or 1 to 6")
    direction = _KIK_NET.get(direction, direction.upper().replace("-", ""))
    name = f"{headed.field(source, 'Station Code').text}.{direction}"
    rate, duration = headed.fields(source, "Sampling Freq(Hz)", "Duration Time(s)")
    dt = source.step(1 / rate.positive("Hz"), rate.name, rate.line)
    limits.check(source, {name: duration.positive() / dt})
    time = headed.field(source, "Record Time")
    start = time.time(time.parts(headed.DATE_TIME, "a date and time"), _JST) - _PRE_TRIGGER

    factor = headed.field(source, "Scale Factor")
    full, unit, counts = factor.parts(
        r"([1-9]\d*\.?\d*)\s*\((.+)\)\s*/\s*([1-9]\d*\.?\d*)", "3920(gal)/6182761"
    )
    values, lines = headed.numbers(source, headed.field(source, "Memo.").line, _PER_LINE, ragged=True)
    headed.check_count(lines, duration, duration.positive() / dt, spare=round(1 / dt))
    last = source.lines[-1]
    if last.startswith(" ") and 0 < len(last) % _FIELD_WIDTH < _FIELD_WIDTH - 1 and last[-1] != " ":
        raise source.error(f"the last number is incomplete; {headed.AGAIN}", len(source.lines))
    samples = source.accelerations(values, float(full) / float(counts) * factor.scale(unit), lines)
    peak = headed.field(source, "Max. Acc. (gal)")
    headed.check_peak(samples * 100, lines, peak, float(peak.parts(f"({headed.DECIMAL})", "a number")[0]))
    return Component(
        name, dt, samples, vertical=direction.startswith("UD"), start=start, azimuth=azimuth(direction[:2])
    )
