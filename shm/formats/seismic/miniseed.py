"""miniSEED, with the StationXML that turns its counts into acceleration."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from shm.caveats import caveat
from shm.formats.channels import Limits, ends_in_shaking
from shm.formats.choice import choose
from shm.formats.seismic import miniseed_records, stationxml
from shm.formats.seismic.stationxml import Response
from shm.formats.source import Hints, Source
from shm.motion.record import Array, Component, Record

NAME = "miniSEED with StationXML"

# The codes that mark shm's own export, which is in m/s².
EXPORT_NETWORK, EXPORT_LOCATION = "XX", "SI"

_EXPORT_AXES = {"1": "x", "2": "y", "Z": "z"}
_VERSION_3 = b"MS\x03"
_SLOWEST_WAVEFORM = 1.0  # Hz; logs and state of health come no faster
_SAME_RATE = 1e-4  # relative, between the runs of one channel
_CLOCK_SLIP = 2  # samples by which a drifting clock makes runs overlap
_TOO_WEAK_FOR_COUNTS = 0.02  # m/s²

Run = tuple[Source, Any]
"""An ObsPy trace and its file."""


def recognises(source: Source) -> bool:
    is_data = source.data.startswith(_VERSION_3) or miniseed_records.HEADER.match(source.data) is not None
    return is_data or stationxml.recognises(source)


def read_together(sources: Sequence[Source], hints: Hints, limits: Limits) -> Record:
    described = [source for source in sources if stationxml.recognises(source)]
    channels, numbers = _channels([source for source in sources if source not in described], limits)
    if not channels:
        raise sources[0].error("there is no waveform here; give the station's miniSEED files too")
    known = [response for source in described for response in stationxml.responses(source)]
    one_sensor = len({channel.rpartition(".")[0] for channel in channels}) == 1
    components, others = [], []
    for channel, runs in channels.items():
        source, first = runs[0]
        start, dt = float(first.stats.starttime.timestamp), source.step(float(first.stats.delta), channel)
        name, vertical, samples = channel, channel.endswith("Z"), _joined(runs)
        facing = {"N": 0.0, "E": 90.0}.get(channel[-1])
        if _is_export(first):
            name = _EXPORT_AXES.get(channel[-1], channel) if one_sensor else channel
        elif described:
            response = stationxml.response_at(known, channel, start, source)
            if response.scale is None:
                others.append((source, response))
                continue
            vertical = vertical or abs(response.dip or 0) > 45
            facing = facing if response.azimuth is None else response.azimuth
            samples = _from_counts(source, samples, response, response.scale)
        elif hints.scale is not None:
            samples = _scaled(source, samples, hints.scale)
        else:
            raise source.error(
                "miniSEED does not give its unit; give the station's StationXML file too, "
                "or, if the samples are already acceleration, say in what with --unit"
            )
        facing = None if vertical else facing
        components.append(
            Component(
                name,
                dt,
                samples,
                vertical,
                hints.processed,
                start,
                azimuth=facing,
                number=numbers.get(channel),
            )
        )
    for source, response in others:
        # A file of several sensors, such as a Raspberry Shake's, is read for its accelerometer.
        if not any(s is source for c in components for s, _ in channels.get(c.name, ())):
            raise source.error(
                f"{response.channel!r} measures {response.unit[:20]!r}, not acceleration; a velocity sensor "
                "clips in strong shaking, so give the accelerometer's channels, such as HNE and HNN"
            )
    left_out = (caveat("not_acceleration", channel=response.channel) for _, response in others)
    return Record(tuple(components), (*left_out, *ends_in_shaking(components)))


def _channels(sources: Sequence[Source], limits: Limits) -> tuple[dict[str, list[Run]], dict[str, int]]:
    """Each chosen channel's runs in order of time, and its number if its file has several."""
    numbers: dict[str, int] = {}
    channels: dict[str, list[Run]] = defaultdict(list)
    for source in sources:
        if source.data.startswith(_VERSION_3):
            raise source.error("this is miniSEED 3; download the record as miniSEED 2")
        held: dict[str, list[Run]] = defaultdict(list)
        for trace in miniseed_records.traces(source, limits):
            if (
                trace.stats.sampling_rate > _SLOWEST_WAVEFORM
                and trace.data.size
                and trace.data.dtype.kind in "if"
            ):
                held[trace.id].append((source, trace))
        titles = dict(enumerate(held, 1))
        for number in choose(source, titles) if held else ():
            channels[titles[number]] += held[titles[number]]
            if len(titles) > 1:
                numbers[titles[number]] = number
    spans = {}
    for channel, runs in channels.items():
        runs.sort(key=lambda run: run[1].stats.starttime)
        first = runs[0][1].stats
        spans[channel] = max(
            (t.stats.starttime - first.starttime) / first.delta + t.data.size for _, t in runs
        )
        limits.check(runs[-1][0], spans)
    return dict(channels), numbers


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
