"""What a header's words say of a channel's place in a building."""

import re
from dataclasses import replace
from typing import Any

from shm.formats.source import plain
from shm.motion.record import Place

_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()  # noqa: SIM905
_FLOOR = r"(?:floor|flr|fl|level|lvl|store?y|piso|nivel)"
# The first that matches counts, so that "2nd floor, base of a column" is upstairs.
_LEVELS: tuple[tuple[Any, str], ...] = (
    ("outside", r"free.?field|campo libre|地表|自由[场場]"),
    ("basement", r"\bb(\d)f\b|地下 ?(\d)?|(?:\bsub.?)?(?:basement|bsmt|\bs.tano)\D?(\d)?"),
    ("roof", r"\b(?:roof(?:top)?|rfl?|azotea|techo)\b|r ?階|屋上|屋[顶頂]|楼顶|樓頂"),
    ("ordinal", rf"\b(\d{{1,3}})(?:st|nd|rd|th) *{_FLOOR}\b|\b(\d{{1,3}}) ?(?:fl?\b|[階层層楼樓])"),
    ("counted", rf"\b{_FLOOR} ?(\d{{1,3}})\b"),
    ("ground", r"\b(?:ground|grnd|base|foundation|gl|planta baja)\b|基礎|基础|基部|地面"),
    ("roof", r"\btop\b|頂部|顶部"),
)


def place_of(text: str, **more: Any) -> Place:
    """From such as ``Roof: Center``, ``2nd floor``, ``floor 2``, ``B1F`` or ``3階``."""
    text = " ".join("".join(filter(str.isprintable, text[:100])).split())
    written = plain(text).casefold().replace("_", " ")
    for number, word in enumerate(_ORDINALS, 1):
        written = written.replace(f"{word} floor", f"{number}th floor")
    place = Place(text, **more)
    for level, pattern in _LEVELS:
        if found := re.search(pattern, written, re.ASCII):
            return replace(place, level=level, number=int(next(filter(None, found.groups()), 0)))
    return place
