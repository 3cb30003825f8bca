"""GeoNet's V1A (uncorrected) and V2A (corrected): three components in mm/s², on the instrument's axes."""

import re

from shm.formats.agencies import fixed_channel
from shm.formats.agencies.fixed_channel import DECIMAL
from shm.formats.agencies.fixed_width import Cursor, Layout, opening
from shm.formats.labels import azimuth
from shm.formats.source import Hints, Source
from shm.motion.record import Component

NAME = "GeoNet V1A or V2A"

_TITLE = r"^ *(un)?corrected accelerogram"
_UNIT = rf"units of +(?=[0.]*[1-9])({DECIMAL}) mm/s/s"
_REALS = Layout(10, 8)
_COMPONENTS = 3
_SCALE = 0.001


def recognises(source: Source) -> bool:
    return bool(re.match(_TITLE + r".*(GNS|\nSite )", opening(source, 2), re.IGNORECASE))


def read(source: Source, hints: Hints) -> list[Component]:
    cursor = Cursor(source)
    components: list[Component] = []
    while cursor.more() or len(components) < _COMPONENTS:
        components.append(_component(cursor))
    return components


def _component(cursor: Cursor) -> Component:
    corrected = not cursor.expect(_TITLE, "the three components")[1]
    cursor.text(8, "the header")
    count = int(cursor.expect(r"number of points +(\d+)", "the number of points")[1])
    interval = cursor.expect(rf"({DECIMAL}) s(?:ec)? intervals|intervals of +({DECIMAL})", "the time step")
    step_line, factor = cursor.line, 1.0
    if not corrected:
        factor = float(cursor.find(_UNIT, interval.string, "the unit", step_line)[1])
    cursor.text(1, "the header")
    orientation = cursor.expect(r"^ *component +(\S+)", "the component's direction")[1]
    vertical = fixed_channel.points_vertically(cursor, orientation, cursor.line)
    cursor.text(3, "the header")
    integers = cursor.header(40, Layout(10, 8, whole=True))
    reals = cursor.header(60, _REALS)
    dt = cursor.source.step(reals[26], "the header", reals.line(26))
    if abs(dt - float(interval[1] or interval[2])) > 0.00051:
        raise cursor.damaged(f"the time step here is not the {dt:g} s of line {reals.line(26)}", step_line)
    block = cursor.samples(count, _REALS)
    samples = fixed_channel.accelerations(cursor, block, _SCALE * factor)
    if corrected or factor != 1:
        peak = 36 if corrected else 31
        fixed_channel.check_peak(cursor, block, samples, reals[peak] * _SCALE, reals.line(peak))
    for position in (35, 36):  # velocity and displacement
        cursor.skip(cursor.count(integers, position), _REALS)
    date = tuple(integers[position] for position in (9, 10, 19, 20, 39))
    start = fixed_channel.unix_time(cursor, date, integers[40] / 1000, integers.line(9))
    if start is not None:
        start -= cursor.count(integers, 32) * dt  # the padding that filtering put before the recording
    name = fixed_channel.channel_name(cursor, orientation)
    return Component(
        name, dt, samples, vertical=vertical, processed=corrected, start=start, azimuth=azimuth(orientation)
    )
