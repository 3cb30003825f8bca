"""Mexico's ASA 2.0: a header of named fields, then a column of raw samples for each channel."""

import re

from shm.formats import headed
from shm.formats.agencies import fixed_channel
from shm.formats.agencies.fixed_width import Block, Cursor, Layout
from shm.formats.labels import azimuth
from shm.formats.source import Hints, Source
from shm.motion.record import Component

NAME = "UNAM ASA"

_DAY = 86_400


def recognises(source: Source) -> bool:
    return "ARCHIVO ESTANDAR DE ACELERACION" in headed.opening(source)


def read(source: Source, hints: Hints) -> list[Component]:
    orientations, steps, counts = (
        _listed(source, name) for name in ("ORIENTACION", "INTERVALO DE MUESTREO", "NUM. TOTAL DE MUESTRAS")
    )
    peaks = _listed(source, "ACEL. MAX.(Gal)")
    width = int(headed.field(source, "NUMERO DE CANALES").positive())
    if not len(orientations) == len(steps) == len(counts) == width:
        raise source.error(f"the header does not describe each of its {width} channels; {headed.AGAIN}")
    unit, heading = headed.fields(source, "UNIDADES DE LOS DATOS", "DATOS DE ACELERACION")
    scale, cursor = unit.scale(unit.text.partition("(")[0]), Cursor(source)
    cursor.text(heading.line + 4, "the header")
    form = headed.find(source, "FORMATO DATOS")
    layout = cursor.layout(f"({form.text.rpartition(':')[2].strip()})" if form else "", Layout(width, 10))
    rows = cursor.samples(width * int(max(own.positive() for own in counts)), Layout(width, layout.width))
    if cursor.more() and not cursor.is_last_line():
        raise cursor.damaged("there are more samples than the header promises", cursor.line + 1)
    station, components = headed.find(source, "CLAVE DE LA ESTACION"), []
    for index, (orientation, step, count) in enumerate(zip(orientations, steps, counts, strict=True)):
        block = Block(rows.values[index::width][: int(count.positive())], rows.first_line, 1)
        samples = fixed_channel.accelerations(cursor, block, scale)
        if len(peaks) == width and re.fullmatch(headed.DECIMAL, peaks[index].text):
            headed.check_peak(samples * 100, block.lines, peaks[index], float(peaks[index].text))
        way = orientation.text.partition(";")[0].strip(" +")
        components.append(
            Component(
                f"{station.text if station else source.stem} {way}",
                source.step(step.positive(), step.name, step.line),
                samples,
                vertical=fixed_channel.points_vertically(cursor, way, orientation.line),
                start=_start(source),
                azimuth=azimuth(re.sub(r"(?<=\d)O$", "W", way)),
            )
        )
    return components


def _listed(source: Source, name: str) -> list[headed.Field]:
    """Each channel's value, from the lines for channels 1 to 6 and 7 to 12."""
    return [
        headed.Field(source, name, value.strip(), line)
        for line, text in enumerate(headed.opening(source).split("\n"), 1)
        if re.match(rf" *{re.escape(name)},? *C[17]-", text)
        for value in text.partition(":")[2].split("/")
        if value.strip()
    ]


def _start(source: Source) -> float | None:
    """The header has the earthquake's date, and only a time of day for the first sample."""
    found = [
        headed.find(source, name)
        for name in ("FECHA DEL SISMO", "HORA EPICENTRO", "HORA DE LA PRIMERA MUESTRA")
    ]
    parts = [re.findall(r"\d+(?:\.\d+)?", own.text) if own else [] for own in found]
    if (
        found[0] is None
        or any(len(own) != 3 for own in parts)
        or "." in "".join(parts[0] + parts[1][:2] + parts[2][:2])
    ):
        return None
    origin, first = (found[0].time([*parts[0], *clock]) for clock in parts[1:])
    return first + _DAY * round((origin - first) / _DAY)
