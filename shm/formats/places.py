"""What a header's words say of a channel's place in a building."""

import re
from dataclasses import replace
from typing import Any

from shm.formats.source import plain
from shm.motion.record import Place

_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()  # noqa: SIM905
_FLOOR = r"(?:floor|flr|fl|level|lvl|store?y|piso|nivel)"
_DIGITS = {digit: value for value, digit in enumerate("一二三四五六七八九", 1)}
_NUMERAL = re.compile(
    "(?:([二三四五六七八九])?(十))?([一二三四五六七八九])?(?<=[一二三四五六七八九十])(?=[階层層楼樓])"
)
# The first that matches counts, so that "2nd floor, base of a column" is upstairs.
_LEVELS: tuple[tuple[Any, str], ...] = (
    ("outside", r"free.?field|campo libre|地表|自由[场場]"),
    ("basement", r"\bb(\d)f\b|(?:地下|[负負](?= ?\d)) ?(\d)?|(?:\bsub.?)?(?:basement|bsmt|\bs.tano)\D?(\d)?"),
    (
        "roof",
        r"\b(?:roof(?:top)?|rfl?|azotea|techo|cubierta)\b|r ?階|屋上|屋[顶頂]|楼顶|樓頂|[顶頂][层層楼樓]",
    ),
    ("ordinal", rf"\b(\d{{1,3}})(?:st|nd|rd|th) *{_FLOOR}\b|\b(\d{{1,3}}) ?(?:fl?\b|[階层層楼樓])"),
    ("counted", rf"\b{_FLOOR} ?(\d{{1,3}})\b"),
    ("ground", r"\b(?:ground|grnd|base|foundation|gl|planta baja)\b|基礎|基础|基部|地面|[首底][层層]"),
    ("roof", r"\btop\b|頂部|顶部"),
)


def place_of(text: str, **more: Any) -> Place:
    """From such as ``Roof: Center``, ``2nd floor``, ``floor 2``, ``B1F`` or ``3階``."""
    text = " ".join("".join(filter(str.isprintable, text[:100])).split())
    written = plain(text).casefold().replace("_", " ")
    for number, word in enumerate(_ORDINALS, 1):
        written = written.replace(f"{word} floor", f"{number}th floor")
    written = _NUMERAL.sub(_in_figures, written)
    place = Place(text, **more)
    for level, pattern in _LEVELS:
        if found := re.search(pattern, written, re.ASCII):
            return replace(place, level=level, number=int(next(filter(None, found.groups()), 0)))
    return place


def _in_figures(numeral: re.Match[str]) -> str:
    """21 for 二十一."""
    tens, ten, units = numeral.groups()
    return f" {10 * _DIGITS.get(tens, 1) * bool(ten) + _DIGITS.get(units, 0)}" if numeral[0] else ""
