"""Whether samples that have been delivered again are already in a stored event."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

import numpy as np

from shm.config.buildings import BuildingSettings
from shm.formats.wire.payload import AXES
from shm.history.identity import Identity
from shm.monitor.streams.chunk import Chunk
from shm.monitor.streams.orientation import rotate
from shm.motion.record import Record
from shm.store.protocol import Store

_PROBE = 16  # samples that are looked for; so many do not match by chance


def adds_samples(store: Store, identity: Identity, record: Record) -> bool:
    """Whether a record is fuller than the one stored for its event."""
    event, stored = store.event(identity.id), store.waveform(identity.id)
    if event is None or event.status == "provisional" or stored is None:
        return True
    return _sample_count(record) > _sample_count(stored)


def repeats_another(store: Store, identity: Identity, chunks: Sequence[Chunk], end: float) -> bool:
    """Whether this is part of a stored event, delivered again and so triggering under another id."""
    if store.event(identity.id) is not None:
        return False
    until = datetime.fromtimestamp(end, UTC)
    earlier = store.events(
        building=identity.building.id,
        drill=identity.drill,
        since=identity.start - timedelta(hours=1),
        until=until,
    )
    shaking = [chunk for chunk in chunks if chunk.end > identity.start.timestamp()]
    for other in earlier.items:
        if other.end is None or other.end <= identity.start:
            continue
        if other.lower_bound and until > other.end:
            continue  # these samples may hold what the stored event lacks
        waveform = store.waveform(other.id)
        if waveform and _contains(waveform, shaking, identity.building):
            return True
    return False


def _sample_count(record: Record) -> int:
    return sum(int(np.count_nonzero(~np.isnan(c.acceleration))) for c in record.components)


def _contains(record: Record, chunks: Sequence[Chunk], building: BuildingSettings) -> bool:
    """Whether the chunk with the widest range is in the record, at about its own time."""
    azimuths = {sensor.id: sensor.azimuth for sensor in building.sensors}
    chunks = [c for c in chunks if not azimuths[c.sensor] or c.axes not in ("x", "y")]
    if not chunks:
        return False
    ranges = np.nan_to_num([np.ptp(chunk.samples, axis=1) for chunk in chunks])
    which, row = np.unravel_index(ranges.argmax(), ranges.shape)
    chunk = chunks[int(which)]
    first = max(0, int(chunk.samples[row].argmax()) - _PROBE // 2)
    rows = chunk.samples[:, first : first + _PROBE].copy()
    if azimuths[chunk.sensor] and chunk.axes.startswith("xy"):
        rows[:2] = rotate(rows[0].astype(np.float64), rows[1].astype(np.float64), azimuths[chunk.sensor])
    probe = rows[row]
    for c in record.components:
        if c.sensor == chunk.sensor and c.name == AXES[row] and c.start is not None:
            centre, reach = round((chunk.t + first / chunk.rate - c.start) / c.dt), round(chunk.slack / c.dt)
            near = c.acceleration[max(0, centre - reach) : max(0, centre + reach + probe.size)]
            return probe.tobytes() in near.astype(np.float32).tobytes()
    return False
