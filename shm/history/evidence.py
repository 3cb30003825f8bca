"""What stands behind an assessment, gathered from the store or from a user's record."""

from collections.abc import Sequence
from dataclasses import dataclass

from shm.assessment.loops import Loop, loops
from shm.assessment.spectra import RecordSpectra, event_spectra
from shm.history.degradation import degradation_before
from shm.history.standing import standing_of
from shm.motion.record import Record
from shm.results.assessment import Assessment
from shm.results.damage import URGENCY
from shm.store.entries import StoredAssessment
from shm.store.notes import Standing
from shm.store.protocol import Store


@dataclass(frozen=True)
class Evidence:
    assessment: Assessment
    record: Record | None = None
    spectra: RecordSpectra | None = None
    loops: Sequence[Loop] = ()
    revisions: Sequence[StoredAssessment] = ()


def of_record(assessment: Assessment, record: Record) -> Evidence:
    return Evidence(assessment, record, event_spectra(record, assessment), loops(assessment, record, {}))


def of_event(store: Store, event: StoredAssessment) -> Evidence:
    """A provisional event gets no waveform: any that is stored belongs to an earlier revision."""
    revisions = store.revisions(event.id)
    if event.status == "provisional" or (record := store.waveform(event.id)) is None:
        return Evidence(event, revisions=revisions)
    past = {} if event.drill else degradation_before(store, event.building, event.start)
    return Evidence(event, record, store.spectra(event.id), loops(event, record, past), revisions)


def worse_standing(store: Store, event: StoredAssessment) -> Standing | None:
    """The building's standing, if another event left it worse, so that a mild aftershock misleads nobody."""
    standing = None if event.drill else standing_of(store, event.building)
    if (
        standing
        and standing.event != event.id
        and URGENCY.index(standing.damage) > URGENCY.index(event.damage)
    ):
        return standing
    return None
