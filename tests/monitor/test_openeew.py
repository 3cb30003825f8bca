"""OpenEEW's firmwares, with the history that overflows their buffer."""

import json

import numpy as np
import pytest

from shm.formats.wire.payload import Malformed
from shm.monitor.assessing.provisional import RunningAssessment
from shm.monitor.ingest.journal import Journal
from tests.support.openeew import DEVICE, RATE, TOPICS, payloads
from tests.support.streams import T0, Rig, calm, codes, quake, sensed

HISTORIES = [("watson", (339, 339, 338)), ("current", (338, 337, 337)), ("current", (337, 337, 337))]


def rows(before):
    return sensed(calm(before, RATE), quake(rate=RATE), calm(45, RATE))


def heard(firmware, stream):
    rig = Rig({"sensors": [{"id": "base", "device_id": DEVICE, "triggered": True}]})
    return rig.send(stream, topic=TOPICS[firmware])


@pytest.mark.parametrize(("firmware", "history"), HISTORIES)
@pytest.mark.parametrize("phase", [0.05, 0.5, 0.9])
def test_an_overflowed_history_leaves_a_gap_of_its_own_length(firmware, history, phase):
    (truth,) = heard("current", payloads("current", rows(13))).wait().events
    rig = heard(firmware, payloads(firmware, rows(13), history, T0 + phase)).wait()
    (event,), (record,) = rig.events, rig.records.values()
    assert (event.damage, event.lower_bound, truth.warnings) == (truth.damage, False, ())
    assert [d.ave_sv for d in event.directions] == pytest.approx([d.ave_sv for d in truth.directions], 0.02)
    assert {np.isnan(c.acceleration).sum() for c in record.components} == {352 - history[2]}


@pytest.mark.parametrize(("firmware", "history"), HISTORIES)
@pytest.mark.parametrize("phase", [0.05, 0.5, 0.9])
def test_shaking_in_the_lost_samples_gives_a_lower_bound_without_delay(firmware, history, phase):
    stream = list(payloads(firmware, rows(4), history, T0 + phase))
    rig = heard(firmware, stream[:3])
    running = RunningAssessment(rig.building, rig.live[0][1][0])
    provisional = [report for _, chunks in rig.live if (report := running.feed(chunks))][-1]
    (event,) = rig.send(stream[3:], topic=TOPICS[firmware]).wait().events
    assert all(own.lower_bound and "gap" in codes(own) for own in (provisional, event))


def test_the_journal_keeps_the_count_of_lost_samples(tmp_path):
    history = next(payloads("watson", rows(13), (339, 339, 338)))
    journal = Journal(tmp_path)
    journal.append(heard("watson", []).decoder.decode(TOPICS["watson"], history, 0))
    journal.close()
    assert [(chunk.samples.shape[1], chunk.lost) for chunk in Journal(tmp_path).replay()] == [(338, 14)]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"device_id": "another"}, "not the one in the topic"),
        ({"sr": 0}, "ADXL345"),
        ({"traces": {"x": [1] * 32, "y": [1] * 32, "z": [1] * 31}}, "differ in length"),
        ({"traces": {"x": [1] * 339, "y": [1] * 339, "z": [1] * 330}}, "differ in length"),
        ({"traces": {}}, "no samples"),
    ],
)
def test_what_the_firmware_does_not_excuse_is_refused(change, message):
    with pytest.raises(Malformed, match=message):
        heard("current", [json.loads(next(payloads("current", rows(1)))) | change])
