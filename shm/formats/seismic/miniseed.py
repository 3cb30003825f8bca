"""miniSEED and other recorders' traces, with the StationXML that turns their counts into acceleration."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from shm.caveats import caveat
from shm.errors import InputError
from shm.formats.channels import Limits, ends_in_shaking
from shm.formats.choice import choose
from shm.formats.labels import is_vertical
from shm.formats.places import place_of
from shm.formats.seismic import miniseed_records, recorders, stationxml
from shm.formats.seismic.geometry import at_the_surface, levelled
from shm.formats.seismic.stationxml import Response
from shm.formats.source import Hints, Source
from shm.motion.record import Array, Component, Record

NAME = f"miniSEED with StationXML, {recorders.NAMES}"

# The codes that mark shm's own export, which is in m/s².
EXPORT_NETWORK, EXPORT_LOCATION = "XX", "SI"

_EXPORT_AXES = {"1": "x", "2": "y", "Z": "z"}
_BOREHOLE = 20.0  # m, below any basement
_SLOWEST_WAVEFORM = 1.0  # Hz; logs and state of health come no faster
_SAME_RATE = 1e-4  # relative, between the runs of one channel
_CLOCK_SLIP = 2  # samples by which a drifting clock makes runs overlap
_TOO_WEAK_FOR_COUNTS = 0.02  # m/s²

Run = tuple[Source, Any]
"""An ObsPy trace and its file."""


def recognises(source: Source) -> bool:
    return _is_miniseed(source) or stationxml.recognises(source) or recorders.format_of(source) is not None


def _is_miniseed(source: Source) -> bool:
    data = source.data
    return data.startswith(miniseed_records.VERSION_3) or miniseed_records.HEADER.match(data) is not None


def read_together(sources: Sequence[Source], hints: Hints, limits: Limits) -> Record:
    described = [source for source in sources if stationxml.recognises(source)]
    channels, choices = _channels([source for source in sources if source not in described], limits)
    if not channels:
        raise sources[0].error("there is no waveform here; give the station's miniSEED files too")
    known = [response for source in described for response in stationxml.responses(source)]
    one_sensor = len({channel.rpartition(".")[0] for channel in channels}) == 1
    components, others, dips, caveats = [], [], [], []
    for channel, runs in channels.items():
        source, first = runs[0]
        start, dt = float(first.stats.starttime.timestamp), source.step(float(first.stats.delta), channel)
        (number, sign), code = choices[channel], channel.rpartition(".")[2]
        name, samples, response = channel, sign * _joined(runs), None
        if _is_export(first):
            name = _EXPORT_AXES.get(channel[-1], channel) if one_sensor else channel
        elif described:
            response = stationxml.response_at(known, channel, start, source)
            if response.scale is None:
                others.append((source, response))
                continue
            samples = _from_counts(source, samples, response, response.scale)
        else:
            samples = _scaled(source, samples, _given_scale(source, first, hints))
        letters = [own[-1] for own in channels if own[:-1] == channel[:-1]]
        fellows = stationxml.fellows_at(known, channel, start)
        dip, facing = _pointing(code, letters, response, fellows)
        if dip and response and response.dip == 0 and len(fellows) < 2:
            caveats.append(caveat("unknown_axes", channel=channel[:-1]))
        place = place_of(
            response.description if response else "",
            station=channel.rsplit(".", 2)[0],
            instrument=channel[:-1],
        )
        if response and response.depth > _BOREHOLE:
            caveats.append(caveat("borehole", channel=name))
        dips.append(dip)
        components.append(
            Component(
                name,
                dt,
                samples,
                abs(dip) > 45,
                hints.processed,
                start,
                azimuth=facing,
                number=number,
                place=place,
            )
        )
    for source, response in others:
        # A file of several sensors, such as a Raspberry Shake's, is read for its accelerometer.
        if not components:
            raise _no_accelerometer(source, response)
        caveats.append(caveat("not_acceleration", channel=response.channel))
    record = at_the_surface(levelled(components, dips, caveats))
    return Record(record.components, (*record.caveats, *ends_in_shaking(record.components)))


def _no_accelerometer(source: Source, response: Response) -> InputError:
    if response.contradicted:
        return source.error(
            f"the StationXML contradicts itself: {response.channel!r} measures {response.unit[:20]!r} "
            f"overall, but {response.contradicted[:20]!r} in its first stage; correct the one that is wrong"
        )
    return source.other_quantity(
        f"{response.channel!r} measures {response.unit[:20]!r}, not acceleration; a velocity sensor "
        "clips in strong shaking, so give the accelerometer's channels, such as HNE and HNN"
    )


def _given_scale(source: Source, trace: Any, hints: Hints) -> float:
    if "scale" in trace.stats and not trace.stats.scale:
        raise source.other_quantity("this file holds velocity or displacement; give acceleration instead")
    if scale := trace.stats.get("scale") or hints.scale:
        return float(scale)
    raise source.error(
        "the file does not give its unit; give the station's StationXML file too, or say what a sample is "
        "with --unit, such as gal or '2.5e-6 m/s2'"
    )


def _pointing(
    code: str, letters: Sequence[str], response: Response | None, fellows: Sequence[Response]
) -> tuple[float, float | None]:
    """The dip and the azimuth: the StationXML's, or else by the code and the others of its instrument.

    A dip of 0 on Z, or an azimuth of 0 on E, is also written for unknown. That dip is believed where the
    StationXML makes another of the instrument's channels, its ``fellows``, the vertical.
    """
    seed = len(code) == 3 and not code.startswith("ch")
    upright = (
        code.endswith("Z") or (set(letters) == set("123") and code[-1] == "3") if seed else is_vertical(code)
    )
    dip = response.dip if response and response.dip is not None else 0.0
    believed = code[-1:] == "3" or any(abs(own.dip or 0) > 45 for own in fellows)
    if upright and not dip and not (believed and response and response.dip is not None):
        return -90.0, None
    facing = {"N": 0.0, "E": 90.0}.get(code[-1:]) if seed or len(code) == 1 else None
    if response and response.azimuth is not None and not (response.azimuth == 0 and facing == 90):
        facing = response.azimuth
    return dip, facing


def _channels(
    sources: Sequence[Source], limits: Limits
) -> tuple[dict[str, list[Run]], dict[str, tuple[int | None, int]]]:
    """Each chosen channel's runs in order of time; and its number, if its file has several, and its sign."""
    choices: dict[str, tuple[int | None, int]] = {}
    channels: dict[str, list[Run]] = defaultdict(list)
    slow = None
    for source in sources:
        held: dict[str, list[Run]] = defaultdict(list)
        kind = None if _is_miniseed(source) else recorders.format_of(source)
        for trace in (
            recorders.traces(source, kind, limits) if kind else miniseed_records.traces(source, limits)
        ):
            if trace.data.size and trace.data.dtype.kind in "if":
                if trace.stats.sampling_rate > _SLOWEST_WAVEFORM:
                    held[trace.id].append((source, trace))
                elif trace.stats.sampling_rate:
                    slow = slow or (source, trace.stats.sampling_rate)
        titles = dict(enumerate(held, 1))
        for number, sign in choose(source, titles).items() if held else ():
            channels[titles[number]] += held[titles[number]]
            choices[titles[number]] = number if len(titles) > 1 else None, sign
    if slow and not channels:
        raise slow[0].error(
            f"its channels are sampled at {slow[1]:g} Hz, too slowly for a building; "
            "give those of 20 Hz or more, such as HNE and HNN"
        )
    spans = {}
    for channel, runs in channels.items():
        runs.sort(key=lambda run: run[1].stats.starttime)
        first = runs[0][1].stats
        spans[channel] = max(
            (t.stats.starttime - first.starttime) / first.delta + t.data.size for _, t in runs
        )
        limits.check(runs[-1][0], spans)
    return dict(channels), choices


def _joined(runs: Sequence[Run]) -> Array:
    """One channel's samples on the clock of its first run, with NaN in the gaps."""
    first = runs[0][1].stats
    places = [round((trace.stats.starttime - first.starttime) / first.delta) for _, trace in runs]
    samples = np.full(max(at + t.data.size for at, (_, t) in zip(places, runs, strict=True)), np.nan)
    for at, (source, trace) in zip(places, runs, strict=True):
        where = f"{trace.id!r} at {trace.stats.starttime}"
        if abs(trace.stats.delta / first.delta - 1) > _SAME_RATE:
            raise source.error(f"{where} changes its rate; give a part with one rate")
        if np.isinf(trace.data).any() or samples.size < 2:
            raise source.error(f"{where} has an infinite sample, or only one; download the record again")
        place = samples[at : at + trace.data.size]
        if (~np.isnan(place) & (place != trace.data)).sum() > _CLOCK_SLIP:
            raise source.error(f"{where} is given twice, with different samples; give each channel once")
        place[:] = trace.data
    return samples


def _is_export(trace: Any) -> bool:
    codes = (trace.stats.network, trace.stats.location)
    return codes == (EXPORT_NETWORK, EXPORT_LOCATION) and trace.data.dtype.kind == "f"


def _from_counts(source: Source, counts: Array, response: Response, scale: float) -> Array:
    """Counts as m/s². Samples that seem converted already are refused, as they would look harmless."""
    present = np.nan_to_num(counts)
    if (present % 1).any() and abs(scale) < 0.01 and np.abs(present * scale).max() < _TOO_WEAK_FOR_COUNTS:
        raise source.error(
            f"the samples of {response.channel!r} are not whole counts, and seem to be converted already; "
            "leave out the StationXML and give their unit with --unit"
        )
    return _scaled(source, counts * np.sign(scale), abs(scale))


def _scaled(source: Source, samples: Array, scale: float) -> Array:
    source.accelerations(np.nan_to_num(samples), scale, [0] * samples.size)
    return samples * scale
