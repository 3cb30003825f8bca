"""Station metadata: which accelerometer a station has, and how its channels lie."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from shm.bridge.seedlink.wanted import Wanted
from shm.errors import InputError, file_errors
from shm.formats.seed_codes import axes_of
from shm.formats.seismic import station_text, stationxml
from shm.formats.seismic.stationxml import Response
from shm.formats.source import Source

_BANDS = "HECDFGBS"  # SEED's bands of 10 Hz or more, best first: 80 to 250 Hz is ample for a building
_ACCELEROMETERS = "NLG"  # older networks use the last two, so only the unit can tell
_COMPASS = (("y", 1), ("x", 1), ("y", -1), ("x", -1))  # north, east, south, west
_MOST_TILT = 10.0  # degrees


def read(paths: Sequence[Path]) -> list[Response]:
    found = []
    for path in paths:
        with file_errors(path, "give the stations' StationXML, or FDSN station text"):
            source = Source(str(path), path.read_bytes())
        found += (stationxml if stationxml.recognises(source) else station_text).responses(source)
    return found


def accelerometer(wanted: Wanted, known: Sequence[Response], now: float) -> list[Response]:
    """Every span of the channels of the one instrument that is meant, of those open at Unix time ``now``."""
    own = [r for r in known if wanted.includes(r.channel)]
    current = [r for r in own if r.start <= now < r.end]
    if not current:
        raise InputError(
            f"the inventory has no {'open channel' if own else 'sensitivity'} for {wanted}; "
            "check the codes, and download it again at level=channel"
        )
    usable = [r for r in current if r.scale and _code(r)[:1] in _BANDS]
    usable = [r for r in usable if wanted.kind or _code(r)[1:2] in _ACCELEROMETERS]
    if not usable:
        held = ", ".join(sorted({f"{_code(r)} in {r.unit[:20]!r}" for r in current})[:6])
        raise InputError(
            f"{wanted} has no channel of acceleration at 10 Hz or more, only {held}; "
            "a velocity sensor clips in strong shaking, so choose an accelerometer"
        )
    best = min(_BANDS.index(_code(r)[0]) for r in usable)
    places = {r.channel.rpartition(".")[0] for r in usable}
    choices = sorted({r.channel[:-1] for r in usable if len(places) > 1 or _code(r)[0] == _BANDS[best]})
    if len(choices) > 1:
        raise InputError(f"{wanted} has several accelerometers; give --station {' or '.join(choices)}")
    _require_own_axes([r for r in usable if r.channel[:-1] == choices[0]])
    return [r for r in own if r.channel[:-1] == choices[0]]


def direction(
    channel: str, letters: Iterable[str], dip: float | None = None, azimuth: float | None = None
) -> tuple[str, int]:
    """The nearest of x (east), y (north) and z (up), and -1 if the channel points the other way.

    ``letters`` are the last letters of all the instrument's channels.
    """
    if dip is not None and abs(dip) >= 90 - _MOST_TILT:
        return "z", 1 if dip < 0 else -1
    if dip is not None and abs(dip) > _MOST_TILT:
        raise InputError(f"{channel} dips {dip:g}°, so it is neither level nor vertical")
    if azimuth is not None and not channel.endswith("Z"):
        return _COMPASS[int((azimuth + 45) // 90) % 4]
    axis = axes_of(letters)[channel[-1]]
    if axis is None or (axis == "z" and dip is not None and not channel.endswith("Z")):
        raise InputError(f"the direction of {channel} is unknown; give an --inventory with its azimuth")
    return axis, 1


def _require_own_axes(current: Sequence[Response]) -> None:
    first: dict[str, Response] = {}
    letters = {response.channel[-1] for response in current}
    for response in current:
        axis, _ = direction(response.channel, letters, response.dip, response.azimuth)
        other = first.setdefault(axis, response)
        if other.channel != response.channel:
            raise InputError(
                f"{other.channel} and {response.channel} would both be {axis}; "
                "correct their azimuth and dip in the inventory"
            )
        if other.scale != response.scale:
            raise InputError(
                f"the inventory has differing gains for {other.channel}; give only the right one"
            )


def _code(response: Response) -> str:
    return response.channel.rpartition(".")[2]
