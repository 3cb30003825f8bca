"""What a channel's label says about it."""

import re

_VERTICAL = re.compile(
    r"((acc(el)?|a)?z|u-?d|up(ward)?|d(o?w)?n|v|ver|vrt|vert(ical)?|[b-hs][nlhgp]z)\d{0,2}|arriba|上下",
    re.IGNORECASE | re.ASCII,
)
_AXIS = re.compile(r"(?:acc(?:el)?|a)?([xy])", re.IGNORECASE)
_COMPASS = {
    **dict.fromkeys(("n", "north", "norte", "ns", "南北"), 0.0),
    **dict.fromkeys(("e", "east", "este", "ew", "eo", "we", "東西", "东西"), 90.0),
    **dict.fromkeys(("s", "south", "sur"), 180.0),
    **dict.fromkeys(("w", "west", "oeste"), 270.0),
    **{"ne": 45.0, "se": 135.0, "sw": 225.0, "nw": 315.0},
}
_DEGREES = re.compile(r"(\d{1,3}(?:\.\d*)?) *(?:deg|°)?")
_BEARING = re.compile(r"([ns])(\d\d?)([ew])")
_SEED = re.compile(r"[b-hs][nlhgp]([ne])(?:\d\d)?")
_LINE = re.compile(r"(?<![a-z])(?:n-?s|e-?[wo]|[behs][nlg][ne])(?![a-z])|南北|東西|东西", re.IGNORECASE)
_POINT = re.compile(r"(?i:north|south|east|west|norte|este)|[NE]")


def words(label: str) -> list[str]:
    return re.findall(r"[Uu]-[Dd]\b|[^\W_]+", label)


def is_vertical(label: str) -> bool:
    """As in ``UP``, ``U-D``, ``acc_z`` or ``HNZ``."""
    return any(_VERTICAL.fullmatch(word) for word in words(label))


def direction(label: str) -> str | None:
    """The building direction that a label such as ``acc_x`` names."""
    named = {match[1].lower() for word in words(label) if (match := _AXIS.fullmatch(word))}
    return named.pop() if len(named) == 1 else None


def azimuth(orientation: str) -> float | None:
    """Degrees clockwise from north, from such as ``171``, ``S62W``, ``E-W``, ``north`` or ``HNE``."""
    written = re.sub(r"(?<=[a-z])[-/](?=[a-z])", "", orientation.strip().lower())
    if degrees := _DEGREES.fullmatch(written):
        return float(degrees[1]) % 360 if float(degrees[1]) <= 360 else None
    if bearing := _BEARING.fullmatch(written):
        clockwise = bearing[1] + bearing[3] in ("ne", "sw")
        return (_COMPASS[bearing[1]] + (1 if clockwise else -1) * int(bearing[2])) % 360
    return _COMPASS.get(seed[1] if (seed := _SEED.fullmatch(written)) else written)


def heading_azimuth(label: str) -> float | None:
    """As in ``roof NS`` or ``acc east``. In ``east wall``, the point of the compass is only a place."""
    if lines := {azimuth(found) for found in _LINE.findall(label)}:
        return lines.pop() if len(lines) == 1 else None
    named = [word for word in words(label) if not word.lower().startswith(("acc", "加速度"))]
    points = [word for word in named if _POINT.fullmatch(word)]
    return azimuth(points[0]) if points and points == named[-1:] and not direction(label) else None


def is_vertical_file(stem: str) -> bool:
    """A file's name gives its orientation last, as in ``KJM-UP``."""
    last = "".join(words(stem)[-1:])
    return is_vertical(last) and not re.fullmatch(r"(?i)(v|ver|z)\d+", last)  # which may be its version


def spaced(label: str) -> str:
    """A label with its words apart, as ``Acc X`` for ``AccX`` and ``X 軸`` for ``X軸``."""
    label = re.sub("上下|天地|鉛直|垂直|[竖豎垂][向直]|铅[直垂]", " 上下 ", label.replace("_", " "))
    label = re.sub(
        r"(?<=[!-~])(?=[\u3040-\u9fff])|(?<=[\u3040-\u9fff])(?=[!-~])|(?<=[a-z]{2})(?=[A-Z])", " ", label
    )
    label = re.sub(r"(?i)\b(b?\d{1,3}fl?|rfl?)(?=(?:[xyz]|ns|ew|ud)\b)", r"\1 ", label)
    return re.sub(
        r"(?i)\b(gf|acceleration|aceleraci.n)(?=[xyz]\b)|\b([xyz])(?=acc|axis)", r"\g<0> ", label
    ).strip()
