"""What the heading of a table's column says: its quantity, its direction and its unit."""

import re
from dataclasses import dataclass

from shm.formats import labels
from shm.formats.places import place_of
from shm.formats.source import plain
from shm.motion.units import known_scale


def _any_of(words: str, japanese: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])({words})(?![a-z])|{japanese}", re.IGNORECASE)


_TIME = _any_of(
    "^t|time|timestamp|datetime|date|epoch|elapsed|utc|secs?|seconds|millis|tiempo",
    "時間|時刻|日時|日付|时间",
)
_ACCELERATION = _any_of(r"acc|acc?el\w*|a ?[xyz]|g ?f ?[xyz]", "(?<!角)加速度")
_MAGNITUDE = _any_of("abs|absolute|magnitude|total|norm|resultant|t ?g ?f|a ?t", "合成|絶対")
_ROW_NUMBER = re.compile(r"(#|no\.?|n|i|id|idx|index|row|count|seq|sample( ?(no\.?|number))?|番号)", re.I)
OTHER_MOTION = _any_of(r"vel|veloc\w*|disp|displ\w*|desplazamientos?", "(?<![加角])速度|変位|位移")
_OTHER_QUANTITY = _any_of(
    r"gyr\w*|w[xyz]|angular|rotation|mag|magnet\w*|temp|temperature|pressure"
    "|humidity|battery|roll|pitch|yaw|lat|latitude|lon|longitude|altitude|speed|^gravity",
    "角速度|角加速度|温度|気圧|湿度|磁|ジャイロ",
)
_COMPASS = _any_of("n-?s|e-?[wo]|north|east|norte|este|^[ne]$|[behs][nlhg][ne12]", "南北|[東东]西")
_OTHER_UNIT = re.compile(r"/|^([cm]?m|in|counts?|lsb|m?v|kine|[uμ%]g|[uμ]t|dps|deg|rad|.?c|[hk]?pa|%)$", re.I)
BRACKETED = re.compile(r"[(\[【{<]([^()\[\]【】{}<>]*)[)\]】}>]")
_FRACTION = re.compile(r"[x\xd7]? ?(0\.0*1|(?:1e|10\^?)-0?(\d)) ?\*?(\D.*)", re.IGNORECASE)
_UNIT_OF_MOTION = re.compile(r"[cm]?m|in|(?:[cm]?m|in|ft)/s(?:e[cg])?|kine|counts?|lsb|m?v", re.IGNORECASE)
_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "秒"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds", "ミリ秒"), 1e-3),
    **dict.fromkeys(("us", "μs", "usec", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nsec", "nanos", "nanoseconds"), 1e-9),
    "min": 60.0,
}


@dataclass(frozen=True)
class Heading:
    text: str
    label: str
    """The text without its unit."""
    words: str
    """The label with its words apart: ``Acc X`` for ``AccX``."""
    scale: float | None
    """m/s² per unit."""
    seconds: float | None
    """Seconds per unit, should it be time."""
    other_unit: str | None
    letter: str | None = None
    """U, V or W, where the table names its axes so. They do not say which is the vertical."""

    @property
    def axis(self) -> str | None:
        """x, y, or z for any name of the vertical."""
        return labels.direction(self.words) or ("z" if labels.is_vertical(self.words) else None)

    @property
    def is_oriented(self) -> bool:
        return bool(self.axis or _COMPASS.search(self.words))

    @property
    def is_channel(self) -> bool:
        """Whether it names a direction or a floor."""
        return bool(self.is_oriented or self.letter or self.floor[0])

    @property
    def is_time(self) -> bool:
        timed = self.seconds and not self.is_oriented
        return not self.is_acceleration and bool(timed or _TIME.search(self.words))

    @property
    def is_acceleration(self) -> bool:
        return bool(self.scale or _ACCELERATION.search(self.words))

    @property
    def is_magnitude(self) -> bool:
        return not self.is_oriented and bool(_MAGNITUDE.search(self.words))

    @property
    def is_row_number(self) -> bool:
        return bool(_ROW_NUMBER.fullmatch(self.words))

    @property
    def is_other_quantity(self) -> bool:
        return bool(_OTHER_QUANTITY.search(self.words) or OTHER_MOTION.search(self.words))

    @property
    def is_other_motion(self) -> bool:
        """Velocity, displacement or a recorder's raw output."""
        recorded = OTHER_MOTION.search(self.words) or _UNIT_OF_MOTION.fullmatch(self.other_unit or "")
        return bool(recorded) and not _OTHER_QUANTITY.search(self.words)

    @property
    def floor(self) -> tuple[str | None, int]:
        place = place_of(self.words)
        return place.level, place.number

    @property
    def subject(self) -> tuple[object, ...]:
        """What it measures, in whatever quantity: its floor, and its direction or else its other words."""
        if (way := self.axis or labels.heading_azimuth(self.words)) is not None:
            return self.floor, way
        return self.floor, self.letter, *self.other_words

    @property
    def other_words(self) -> tuple[str, ...]:
        """Those that name no quantity, unit or direction, and so tell its instrument from others."""
        bare = OTHER_MOTION.sub(" ", _ACCELERATION.sub(" ", BRACKETED.sub(" ", self.words)))
        return tuple(
            word.casefold()
            for word in labels.words(_COMPASS.sub(" ", bare) if not self.axis else bare)
            if not (labels.direction(word) or labels.is_vertical(word) or word == "U" or scale_of(word))
        )


def read_heading(text: str) -> Heading:
    """From forms such as ``x (gal)``, ``x_gal``, ``x/gal`` and ``加速度X[gal]``."""
    label = plain(text[:200]).strip()
    bracketed = [(m[1].strip(), label.replace(m[0], "").strip()) for m in BRACKETED.finditer(label)]
    endings = [(label[m.end() :], label) for m in re.finditer(r"^|[\s_/]|-(?!G$)", label)]
    scale = seconds = None
    for unit, rest in (*bracketed, *endings):
        if scale := (fraction_of if (unit, rest) in bracketed else scale_of)(unit):
            label = rest
            break
        seconds = seconds or _SECONDS.get(unit.lower())
    other = None if scale else next((unit for unit, _ in bracketed if _OTHER_UNIT.search(unit)), None)
    return Heading(text, label, labels.spaced(label.replace(f"({other})", "")), scale, seconds, other)


def is_unit(text: str) -> bool:
    """Whether a cell holds nothing but a unit of acceleration, or one that could be mistaken for it."""
    bare = plain(text[:200]).strip(' "()[]')
    return bool(fraction_of(bare) or re.fullmatch(r"[cm]?m(/s(ec)?)?|counts?|kine", bare))


def is_telling(text: str) -> bool:
    """Whether text names time, acceleration or a direction, as a heading would."""
    heading = read_heading(text)
    placed = len(text) < 20 and place_of(heading.words).level is not None
    return heading.is_time or heading.is_acceleration or heading.is_oriented or placed


def scale_of(unit: str) -> float | None:
    """m/s² per unit, in the spellings of tables too, such as ``m s-2`` and ``g's``."""
    unit = re.sub(r"(?i)^(m?g)(?:['\u2019]s|[- ]?(?:force|units?))$", r"\1", unit.replace("\u2215", "/"))
    return known_scale(re.sub(r"^([cm]?m)[ ·*._]?s(\^?-)?2$", r"\1/s2", re.sub("(?i)^gals$", "gal", unit)))


def fraction_of(unit: str) -> float | None:
    """As ``scale_of``, and also of such as ``0.1 gal``. A whole number, as in ``2g``, is a sensor's range."""
    if found := _FRACTION.fullmatch(unit):
        factor = 10.0 ** -int(found[2]) if found[2] else float(found[1])
        return factor * (scale_of(found[3]) or 0) or None
    return scale_of(unit)
