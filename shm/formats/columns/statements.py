"""What the titles above a table state of its samples: their unit, their quantity and their direction."""

import re
from collections.abc import Iterator, Sequence

from shm.formats import labels
from shm.formats.columns.headings import BRACKETED, OTHER_MOTION, fraction_of, read_heading
from shm.formats.columns.table import Table
from shm.formats.source import plain
from shm.motion.units import GRAVITY

_UNIT_IS = re.compile(r"(?<![a-z])(?:units?|unidad(?:es)?)(?![a-z])|[単单單]位", re.IGNORECASE)
_IN = re.compile(r"(?<![a-z])(?:in|en) +", re.IGNORECASE)
_TOKEN = re.compile(r"[^\s,;:=\"()\[\]{}<>【】、。]+")
_CLAUSE = re.compile(r"[,;\t、。](?![\s\"]*[-+±]?\.?\d)")
# A remark about one figure, such as the peak or the sensor's range, says nothing of the samples.
_A_FIGURE = re.compile(
    r"(?<![a-z])(?:peak|pg[avd]|max\w*|m[aá]x\w*|min|mean|rms|range|rango|full.?scale|sensitivity|threshold"
    r"|trigger|offset|noise|resolution|initial|shear|[ps].wave|wind|vs|height|depth|elevation|altitude|distance"
    r"|datum|array)(?![a-z])|最大|峰值|レンジ|量程|感度|[SP]波|断波|切波",
    re.IGNORECASE,
)
_A_VALUE = re.compile(r"[\s\"]*(?:[:=,][\s\"]*[-+±]?\.?\d|[-+±]?\d*\.\d)")
_ACCELERATION = re.compile(r"(?<![a-z])(?:acc|accel|acc?elera[ct]i\w+)(?![a-z])|加速度(?![計计])", re.I)
_SAMPLES = re.compile(r"(?<![a-z])(?:values|data|samples|amplitudes?|valores|datos)(?![a-z])", re.I)
_VELOCITY_UNIT = re.compile(r"(?:[cm]?m|in|ft)/s(?:e[cg])?|kine", re.IGNORECASE)
_RAW = re.compile(r"counts?|cuentas|lsb|raw|m?v|volts?|per", re.IGNORECASE)
_LENGTH_UNIT = re.compile(r"[cm]?m", re.IGNORECASE)
_PARTS_OF_G = {"%g": GRAVITY / 100, "g/10": GRAVITY / 10, "ug": GRAVITY / 1e6, "μg": GRAVITY / 1e6}
_DIRECTION_IS = re.compile(
    r"(?:(?<![a-z])(?:comp|componente?|dir|direction|direcci.n|orientation|orientaci.n|channel|canal|axis)"
    r"(?![a-z])|成分|分量|方向)[\s.:=,\"]+(\S+)",
    re.IGNORECASE,
)
_VERTICAL = re.compile(r"(?<![\w-])(?:(?i:vertical|u-d|up\W*$)|UD|[BEH][NLG]Z|上下)(?![\w-])")
_HORIZONTAL = re.compile(r"(?i:horizontal)|水平|南北|[東东]西|\b(?:N-?S|E-?W)\b")
_FACTOR = re.compile(
    r"(?i)(?:scal(?:e|ing).?factor|multiplier|factor de escala|倍率)[\s:=,\"]+"
    r"(\d+\.?\d*(?:e[-+]?\d+)?)(?![\d./(])"
)


def stated_factor(table: Table) -> float:
    """The samples may or may not have been multiplied by it already."""
    return max((float(own) for _, title in _titles(table) for own in _FACTOR.findall(title)), default=1.0)


def stated_scale(table: Table) -> float | None:
    """m/s² per unit, if the titles name one unit of acceleration."""
    scales = stated_scales(table)
    return scales.pop() if len(scales) == 1 else None


def stated_scales(table: Table) -> set[float]:
    """Those declared, as in ``Unit: gal``; or else those mentioned, as in ``Acceleration in g``."""
    titles = _titles(table)
    declared = {_scale(unit) for _, title in titles for unit in _declared(title)}
    own = {read_heading(text).scale for text in table.headings}
    mentioned = {
        _scale(unit)
        for line, title in titles
        for unit in _mentioned(title)
        if not (table.heading_line and line >= table.heading_line and _scale(unit) in own)
    }
    return set(filter(None, declared)) or set(filter(None, mentioned))


def other_quantity(table: Table) -> tuple[int, str] | None:
    """The line and the title that make the samples velocity or displacement. A sheet's name is line 0."""
    titles = [(line, title) for line, title in _titles(table) if line != table.heading_line]
    if stated_scales(table):
        return None
    accelerations = any(_first_quantity(title) is _ACCELERATION for _, title in titles)
    for line, title in titles:
        declared = list(_declared(title))
        if any(map(_VELOCITY_UNIT.fullmatch, declared)):
            return line, title
        if not accelerations and (
            _first_quantity(title) is OTHER_MOTION
            or any(map(_LENGTH_UNIT.fullmatch, declared))
            or any(map(_VELOCITY_UNIT.fullmatch, _mentioned(title)))
        ):
            return line, title
    return None


def states_vertical(table: Table) -> bool:
    """As in ``Component: Z``, or in ``Kobe, vertical`` where no title names a horizontal."""
    titles = [labels.spaced(title) for _, title in _titles(table)]
    named = [value for title in titles for value in _DIRECTION_IS.findall(title)]
    ways = {labels.is_vertical(own) for own in named if read_heading(own).is_oriented}
    if ways:
        return ways == {True}
    return any(_VERTICAL.search(own) for title in titles for own in _clauses(title)) and not any(
        map(_HORIZONTAL.search, titles)
    )


def _titles(table: Table) -> list[tuple[int, str]]:
    return [(line, plain(title[:1000])) for line, title in enumerate([table.source.sheet, *table.titles])]


def _clauses(title: str) -> list[str]:
    """Each up to where it turns to one figure, which may begin a word early, as in ``velocity range``."""
    parts = (_A_FIGURE.split(clause, maxsplit=1) for clause in _CLAUSE.split(title))
    return [re.sub(r"(?<!\w)\w{4,}[ -]?$", "", first) if rest else first for first, *rest in parts]


def _first_quantity(title: str) -> re.Pattern[str] | None:
    """It is what the title is about, as in ``Velocity, integrated from acceleration``."""
    text = ";".join(_clauses(title)).replace("_", " ")
    found = filter(None, (pattern.search(text) for pattern in (_ACCELERATION, OTHER_MOTION)))
    named = [own for own in found if not _A_VALUE.match(BRACKETED.sub("", text[own.end() :]))]
    return min(named, key=lambda own: own.start()).re if named else None


def _declared(title: str) -> Iterator[str]:
    """The units that follow the word for unit, up to any figure, as in ``Units: s, g (1 g = 981 gal)``."""
    for found in _UNIT_IS.finditer(title):
        if _A_FIGURE.search("".join(re.findall(r"\w+ ?$", title[: found.start()][-30:]))):
            continue
        tokens, listed = _TOKEN.findall(title[found.end() :]), False
        while tokens and not (_A_FIGURE.search(tokens[0]) or _RAW.fullmatch(tokens[0])):
            unit, tokens = _leading_unit(tokens)
            if unit[:1].isdigit() and not _scale(unit):
                break
            if _scale(unit) or _VELOCITY_UNIT.fullmatch(unit) or _LENGTH_UNIT.fullmatch(unit):
                listed = True
                yield unit
            elif listed and len(unit) > 3 and not _ACCELERATION.search(unit):  # the list has ended
                break


def _mentioned(title: str) -> Iterator[str]:
    """What is in brackets or follows ``in``. A capital G may be a name, unless it is said of the samples."""
    for clause in _clauses(title):
        found = [(own[1].strip(), own.end()) for own in BRACKETED.finditer(clause)]
        for start in (own.end() for own in (*_IN.finditer(clause), *_ACCELERATION.finditer(clause))):
            if tokens := _TOKEN.findall(clause[start:].lstrip("_")):
                unit = _leading_unit(tokens)[0]
                if not unit[:1].isdigit() or _IN.search(clause[:start]):
                    found.append((unit, clause.find(tokens[0], start) + len(unit)))
        of_samples = _ACCELERATION.search(clause) or _SAMPLES.search(clause)
        for unit, end in found:
            if (of_samples or unit not in ("G", "MG")) and not _A_VALUE.match(clause[end:].lstrip(")]")):
                yield unit


def _leading_unit(tokens: Sequence[str]) -> tuple[str, list[str]]:
    """The longest unit that the words begin with, as in ``m s-2``, or else the first; and the rest."""
    size = next((n for n in (3, 2) if _scale(" ".join(tokens[:n]).rstrip("."))), 1)
    return " ".join(tokens[:size]).rstrip(".") or ".", list(tokens[size:])


def _scale(unit: str) -> float | None:
    return _PARTS_OF_G.get(unit.lower().replace(" ", "")) or fraction_of(unit)
