"""ITACA's first form: ten lines of header, then one channel in m/s², five samples to a line."""

import re

from shm.formats import headed
from shm.formats.agencies import fixed_channel
from shm.formats.agencies.fixed_width import Cursor, Layout
from shm.formats.labels import azimuth
from shm.formats.source import Hints, Source
from shm.motion.record import Component

NAME = "old ITACA"

_SERIES = re.compile(r"^ *(\w+) time series in +(\S+)", re.IGNORECASE | re.MULTILINE)


def recognises(source: Source) -> bool:
    return bool(headed.find(source, "Time Increment (s)") and _SERIES.search(headed.opening(source)))


def read(source: Source, hints: Hints) -> list[Component]:
    line, series = next((n, m) for n, text in enumerate(source.lines, 1) if (m := _SERIES.match(text)))
    if not series[1].lower().startswith("acc"):
        raise source.other_quantity(f"this file holds {series[1].lower()}; give acceleration instead", line)
    way, step, count = headed.fields(source, "Orientation", "Time Increment (s)", "Number of Data")
    cursor = Cursor(source)
    cursor.text(line, "the header")
    block = cursor.samples(int(count.positive()), Layout(5, 14))
    if cursor.more() and not cursor.is_last_line():
        raise cursor.damaged("there are more samples than the header promises", cursor.line + 1)
    samples = fixed_channel.accelerations(cursor, block, source.scale(series[2], line))
    peak, corners = headed.find(source, "PGA (m/s/s)"), headed.find(source, "Filter Cut-off Frequency (Hz)")
    if peak and re.fullmatch(headed.DECIMAL, peak.text):
        fixed_channel.check_peak(cursor, block, samples, float(peak.text), peak.line)
    return [
        Component(
            fixed_channel.channel_name(cursor, way.text),
            source.step(step.positive(), step.name, step.line),
            samples,
            vertical=fixed_channel.points_vertically(cursor, way.text, way.line),
            processed=bool(corners and re.match(r"[0.]*[1-9]", corners.text)),
            azimuth=azimuth(way.text),
        )
    ]
