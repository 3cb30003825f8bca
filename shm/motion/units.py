"""Units of acceleration."""

from shm.errors import InputError

GRAVITY = 9.80665

_SCALES = {
    "m/s2": 1.0,
    "cm/s2": 0.01,
    "gal": 0.01,
    "mm/s2": 0.001,
    "g": GRAVITY,
    "mg": GRAVITY / 1000,
    "in/s2": 0.0254,
    "ft/s2": 0.3048,
}
_SPELLINGS = {
    **{" ": "", "\xa0": "", "²": "2", "^": "", "**": ""},
    **{"sec": "s", "seg": "s", "秒": "s", "厘米": "cm", "毫米": "mm", "米": "m", "ガル": "gal"},
    **{"/s/s": "/s2", "/ss": "/s2"},
}


def unit_scale(unit: str) -> float:
    """m/s² per ``unit``, which may be spelled as in ``m/s^2``, ``cm/sec/sec`` or ``Gal``."""
    if scale := known_scale(unit):
        return scale
    raise InputError(f"{unit!r} is not a unit of acceleration; use one of {', '.join(_SCALES)}")


def known_scale(unit: str) -> float | None:
    """As ``unit_scale``, but None for anything that is not a unit of acceleration."""
    key = unit.lower()
    for written, plain in _SPELLINGS.items():
        key = key.replace(written, plain)
    return _SCALES.get(key)
