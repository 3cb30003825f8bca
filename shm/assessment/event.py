"""All that is computed from an event's waveform, as one function that another process can run."""

from collections.abc import Mapping

from shm.assessment.spectra import RecordSpectra, event_spectra
from shm.assessment.verdict import Excursions, assess_after
from shm.motion.base import base_motion
from shm.motion.record import Record
from shm.results.assessment import Assessment
from shm.results.damage import DamageScale
from shm.results.learning import Learnt
from shm.structures.protocol import Building
from shm.structures.uncertainty import Uncertainty

Computed = tuple[Assessment, RecordSpectra, Excursions]


def compute(
    record: Record,
    building: Building,
    scale: DamageScale,
    uncertainty: Uncertainty,
    past: Excursions,
    learnt: Mapping[str, Learnt],
) -> Computed:
    base = base_motion(record)
    assessment, left = assess_after(record, building, scale, uncertainty, past, base, learnt)
    return assessment, event_spectra(Record(tuple(base.directions.values())), assessment), left
