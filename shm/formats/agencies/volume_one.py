"""The Volume I of USC and of Iran's BHRC: 13 lines of text, integers and reals, then raw samples in g/10."""

import re

from shm.formats.agencies import fixed_channel
from shm.formats.agencies.fixed_channel import DECIMAL
from shm.formats.agencies.fixed_width import Cursor, Layout, opening
from shm.formats.labels import azimuth
from shm.formats.source import Hints, Source
from shm.motion.record import Component, Record
from shm.motion.units import GRAVITY

NAME = "USC and BHRC Volume I"

_TITLE = r"^ *(?:(\* *VOL1DS)|FILE +\d* *OF UNCORRECTED ACCELEROGRAM DATA OF VOLUME I\b)"


def recognises(source: Source) -> bool:
    return bool(re.match(_TITLE, opening(source), re.IGNORECASE))


def read(source: Source, hints: Hints) -> Record:
    return fixed_channel.channels(source, _TITLE, _channel)


def _channel(cursor: Cursor) -> Component:
    title = cursor.expect(_TITLE, "a channel's title")
    top, text = cursor.line, [title.string, *cursor.text(12, "the header")]
    orientation = cursor.find(r"^ *comp +(\S+)", text[6], "the channel's orientation", top + 6)[1]
    size = cursor.find(
        rf"points *= *(\d+) +duration *= *({DECIMAL})", text[10], "the number of points", top + 10
    )
    cursor.find(r"sec\w* and g/10", text[11], "the unit", top + 11)
    while re.fullmatch(r"[-\d ]+", cursor.peek()):  # its integers
        cursor.text(1, "the header")
    reals, count = cursor.text(7, "the header"), int(size[1])
    if title[1]:
        rate = cursor.find(rf"^ *({DECIMAL}(?:E[-+]\d\d?)?)", reals[1], "the rate", cursor.line - 5)
        dt = cursor.source.step(1 / (float(rate[1]) or 1), "the rate", cursor.line - 5)
        fixed_channel.check_duration(cursor, count, dt, float(size[2]), top + 10)
        samples = fixed_channel.accelerations(cursor, cursor.samples(count, Layout(10, 13)), GRAVITY / 10)
    else:
        dt, samples = fixed_channel.from_pairs(cursor, cursor.samples(2 * count, Layout(10, 7)), GRAVITY / 10)
    if cursor.peek().lstrip().startswith("/&"):
        cursor.text(1, "the channel")
    stated = re.search(rf"azimuth.*\b{re.escape(orientation[0])} +(\d+)", text[7], re.IGNORECASE)
    return Component(
        fixed_channel.channel_name(cursor, orientation),
        dt,
        samples,
        vertical=fixed_channel.points_vertically(cursor, orientation, top + 6),
        azimuth=azimuth(stated[1] if stated and title[1] else orientation),
    )
