"""A live miniSEED stream keeps both horizontals, or says that it may not have."""

from itertools import permutations

import numpy as np
import pytest

from shm.formats.wire.payload import Malformed
from shm.monitor.assessing.provisional import RunningAssessment
from shm.monitor.ingest.journal import Journal
from shm.mqtt.topics import Decoder
from shm.service import Service
from tests.support import service, wait_for
from tests.support.seedlink import record
from tests.support.streams import ANNEX, Rig, calm, codes, messages, quake, sensed

TOPIC = "shm/annex/base/accel"
SENSORS = {"sensors": [{"id": "base", "gain": 1e4}]}
ROWS = sensed(calm(40), quake() * [[1], [0.1]], calm(45))  # only x does damage
WEAK = sensed(calm(40), quake(0.3), calm(45)) - [[0], [0], [9.81]]
TRIPLES = ["ENZ", "12Z", "32Z", "123", "XYZ"]


def seconds(letters, order=None, rows=ROWS, version=2):
    """Each second's records. ``letters`` name the rows, and ``order`` is that of their arrival."""
    counts = dict(zip(letters, np.round(rows * 1e4).reshape(len(rows), -1, 100), strict=False))
    return [
        [record(f"XX.A..HN{letter}", t, counts[letter][t], 100, version) for letter in order or letters]
        for t in range(rows.shape[1] // 100)
    ]


def singly(groups):
    return [own for group in groups for own in group]


def assert_whole(rig):
    (event,), (truth,) = rig.wait().events, Rig().send(messages(ROWS)).events
    assert (event.damage, event.warnings, rig.diagnosis().faults) == (truth.damage, (), ())
    assert [d.ave_sv for d in event.directions] == pytest.approx([d.ave_sv for d in truth.directions], 1e-3)


@pytest.mark.parametrize(("triple", "order"), [(t, order) for t in TRIPLES for order in permutations(t)])
def test_a_usual_triple_in_any_order(triple, order):
    assert_whole(Rig(SENSORS).send(singly(seconds(triple, order, version=3))))


@pytest.mark.parametrize("triple", ["32Z", "123"])
@pytest.mark.parametrize("version", [2, 3])
def test_several_records_in_a_message(triple, version):
    assert_whole(Rig(SENSORS).send(map(b"".join, seconds(triple, version=version))))


@pytest.mark.parametrize(("triple", "order"), [("32Z", "32Z"), ("123", "321")])
def test_a_backlog_that_comes_one_channel_at_a_time(triple, order):
    assert_whole(Rig(SENSORS).send(singly(zip(*seconds(triple, order), strict=True))))


def restarted(stream, cut, directory):
    """A rig that has replayed the journal of the first messages, and then heard the rest."""
    before, after, journal = Rig(SENSORS), Rig(SENSORS), Journal(directory)
    journal.append([chunk for payload in stream[:cut] for chunk in before.decoder.decode(TOPIC, payload, 0)])
    journal.close()
    for chunk in Journal(directory).replay():
        after.detector.add(chunk, 0)
    return after.send(stream[cut:])


@pytest.mark.parametrize(("triple", "order"), [("32Z", "32Z"), ("123", "321")])
def test_a_restart_in_the_shaking(triple, order, tmp_path):
    assert_whole(restarted(singly(seconds(triple, order)), 3 * 50, tmp_path))


@pytest.mark.parametrize("letters", ["UVW", "E1Z", "13Z", "123Z", "ENZ12"])
def test_letters_that_do_not_tell_give_a_lower_bound_even_from_the_journal(letters, tmp_path):
    stream = singly(seconds(letters, rows=np.vstack([WEAK, WEAK[::-1]])))
    rig = restarted(stream, len(stream), tmp_path)
    running = RunningAssessment(rig.building, rig.live[0][1][0])
    provisional = [report for _, chunks in rig.live if (report := running.feed(chunks))][-1]
    for assessment in (*rig.wait().events, provisional):
        assert (assessment.damage, "unknown_axes" in codes(assessment)) == ("unknown", True)
    assert "unknown_axes" in rig.diagnosis().faults


def test_channel_3_waits_through_a_reload_and_then_is_guessed():
    rig, ((third, second),) = Rig(SENSORS), seconds("32")[:1]
    assert [c.axes for payload in (third, second) for c in rig.decoder.decode(TOPIC, payload, 0)] == ["y"]
    reloaded = Decoder(rig.settings)
    reloaded.succeed(rig.decoder)
    assert reloaded.overdue(9) == []
    assert [(c.axes, c.doubtful) for c in reloaded.overdue(10)] == [("x", True)]
    settled = reloaded.decode(TOPIC, b"".join(seconds("32Z")[1]), 11)
    assert [(c.axes, c.doubtful) for c in settled] == [("x", False), ("y", False), ("z", False)]


def test_renamed_channels_are_trusted_once_the_old_ones_are_silent():
    decoder = Rig(SENSORS).decoder
    old, new = (b"".join(seconds(letters)[0]) for letters in ("UVW", "ENZ"))
    heard = [decoder.decode(TOPIC, payload, now) for payload, now in ((old, 0), (new, 30), (new, 61))]
    assert [{chunk.doubtful for chunk in chunks} for chunks in heard] == [{True}, {True}, {False}]


def test_a_retained_record_is_not_held_for_later():
    decoder = Rig(SENSORS).decoder
    assert len(decoder.decode(TOPIC, seconds("3")[0][0], 0, retained=True)) == 1
    assert decoder.overdue(1000) == []


def test_a_damaged_record_of_version_3_is_malformed():
    whole = b"".join(seconds("ENZ", version=3)[0])
    for payload in (whole[:3], whole[:-1], whole + b"MS", whole[:-9] + b"corrupted"):
        with pytest.raises(Malformed, match="miniSEED"):
            Rig(SENSORS).send([payload])


def test_the_service_assesses_channel_3_though_nothing_follows_it(tmp_path, monkeypatch):
    monkeypatch.setattr("shm.mqtt.instrument._SHORTEST_WAIT", 0.0)
    with Service(service.settings(tmp_path, buildings=[ANNEX | SENSORS])) as running:
        service.publish(running.mqtt_url, singly(seconds("32")))
        wait_for(lambda: any(e["ground"]["pga"] > 2.9 and e["lower_bound"] for e in service.finals(running)))
