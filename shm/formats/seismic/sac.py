"""Binary SAC, through ObsPy: one channel, in a unit that the user must give."""

import io
import struct
import warnings
from typing import Any

import numpy as np

from shm.formats.headed import AGAIN
from shm.formats.labels import azimuth, is_vertical, is_vertical_file
from shm.formats.source import Hints, Source
from shm.motion.record import Component

NAME = "SAC"

_HEADER_BYTES = 632
_VERSION_AT, _COUNT_AT = 304, 316
_FOOTER_BYTES = {6: 0, 7: 176}  # by header version
_OTHER_QUANTITIES = {"idisp": "displacement", "ivel": "velocity", "ivolts": "volts"}
_DAY = 86_400  # s; a file with no time is often dated 1 January 1970


def recognises(source: Source) -> bool:
    return _byte_order(source) is not None


def read(source: Source, hints: Hints) -> list[Component]:
    with warnings.catch_warnings(action="ignore"):  # ObsPy warns whenever an odd field is looked at
        return [_component(source, _trace(source), hints)]


def _component(source: Source, trace: Any, hints: Hints) -> Component:
    if trace.iftype not in ("itime", None) or trace.leven is False:
        raise source.error("this is not an evenly sampled time series; give the record's acceleration")
    if trace.idep in _OTHER_QUANTITIES:
        raise source.other_quantity(
            f"this file holds {_OTHER_QUANTITIES[trace.idep]}; give acceleration instead"
        )
    # The specification says nm/s², but files marked as acceleration come in g, gal and counts too.
    if hints.scale is None:
        raise source.error("SAC does not reliably give its unit; say which with --unit g, gal or m/s2")
    dt = source.step(float(f"{trace.delta or 0:.7g}"), "DELTA")
    if not (finite := np.isfinite(trace.data)).all():
        raise source.error(f"sample {finite.argmin() + 1} is not a finite number; {AGAIN}")
    samples = source.accelerations(trace.data.astype(np.float64), hints.scale, [0] * finite.size)
    codes = (trace.knetwk, trace.kstnm, trace.khole, trace.kcmpnm)
    name = ".".join(filter(None, codes)) if trace.kcmpnm else source.stem
    vertical = _is_vertical(trace.kcmpnm, trace.cmpinc, source.stem)
    facing = None if vertical else _azimuth(trace.kcmpnm, trace.cmpaz)
    return Component(name, dt, samples, vertical, hints.processed, _start(trace), azimuth=facing)


def _azimuth(code: str | None, stated: float | None) -> float | None:
    """An azimuth of 0 is also written for unknown, so a code that names a direction outweighs it."""
    coded = azimuth(code) if code and not (code.isdigit() and len(code) < 3) else None
    if stated is None or not abs(stated) <= 360 or (stated == 0 and coded is not None):
        return coded
    return float(stated) % 360


def _is_vertical(code: str | None, inclination: float | None, stem: str) -> bool:
    """An inclination of 0 means up, but is also written for unknown, so a horizontal's code outweighs it."""
    if is_vertical(code) if code else is_vertical_file(stem):
        return True
    if inclination == 0 and code:
        return not code.upper().endswith(tuple("NESWXYRT12"))
    return inclination is not None and abs(inclination - 90) > 45


def _byte_order(source: Source) -> str | None:
    version = source.data[_VERSION_AT : _VERSION_AT + 4]
    if len(version) < 4:
        return None
    return next((order for order in "<>" if struct.unpack(order + "i", version)[0] in _FOOTER_BYTES), None)


def _trace(source: Source) -> Any:
    from obspy.io.sac import SACTrace

    if len(source.data) < _HEADER_BYTES:
        raise source.error(f"the header ends at byte {len(source.data)}; {AGAIN}")
    order = _byte_order(source)
    version, count = (struct.unpack_from(f"{order}i", source.data, at)[0] for at in (_VERSION_AT, _COUNT_AT))
    size = _HEADER_BYTES + 4 * count + _FOOTER_BYTES[version]
    if count < 2 or len(source.data) != size:
        raise source.error(
            f"the file ends at byte {len(source.data)}, but NPTS = {count} makes {size}; {AGAIN}"
        )
    try:
        return SACTrace.read(io.BytesIO(source.data), byteorder="little" if order == "<" else "big")
    except Exception as error:  # ObsPy has no common class for its errors
        raise source.error(f"the header is unreadable ({str(error)[:80]!r}); {AGAIN}") from None


def _start(trace: Any) -> float | None:
    from obspy.io.sac.util import SacError

    try:
        start = float(trace.reftime.timestamp) + float(trace.b or 0)
    except (SacError, ValueError, OverflowError):
        return None
    return start if _DAY < abs(start) < 1e10 else None
