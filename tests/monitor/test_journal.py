import numpy as np
import pytest

from shm.errors import InputError
from shm.monitor.ingest.journal import Checkpoint, Journal
from shm.monitor.streams.chunk import Chunk


def chunk(t, building="a"):
    return Chunk(building, "base", False, t, 100.0, "xyz", np.full((3, 100), t, dtype=np.float32))


def filled(directory, count=6, segment_bytes=1 << 20):
    journal, chunks = Journal(directory, segment_bytes), [chunk(float(t), "ab"[t % 2]) for t in range(count)]
    for one in chunks:
        journal.append([one])
    journal.close()
    return journal, chunks


def times(directory):
    return [c.t for c in Journal(directory).replay()]


def test_chunks_come_back_whole_across_segments(tmp_path):
    _, chunks = filled(tmp_path, segment_bytes=2000)
    for ours, theirs in zip(chunks, Journal(tmp_path).replay(), strict=True):
        assert (ours.building, ours.t, ours.position) == (theirs.building, theirs.t, theirs.position)
        np.testing.assert_array_equal(ours.samples, theirs.samples)


def test_each_building_resumes_from_its_own_position(tmp_path):
    journal, chunks = filled(tmp_path)
    journal.save(Checkpoint(chunks[5].position, {"a": chunks[2].position}))
    assert times(tmp_path) == [2, 4, 5]


def test_a_torn_tail_is_reported_and_the_journal_goes_on(tmp_path):
    filled(tmp_path)
    (segment,) = tmp_path.glob("*.log")
    segment.write_bytes(segment.read_bytes()[:-50])
    journal = Journal(tmp_path)
    assert len(list(journal.replay())) == 5
    assert "torn" in journal.damaged[0]
    journal.append([chunk(9.0)])
    assert times(tmp_path) == [0, 1, 2, 3, 4, 9]


def test_pruning_spares_what_is_needed_until_the_size_limit(tmp_path):
    journal, chunks = filled(tmp_path, segment_bytes=1)
    journal.save(Checkpoint(journal.end, {"a": chunks[2].position}))
    journal.prune(3600, 1 << 20)
    assert len(list(tmp_path.glob("*.log"))) == 6
    journal.prune(0, 1 << 20)
    assert (len(list(tmp_path.glob("*.log"))), times(tmp_path)) == (4, [2, 4])
    journal.prune(0, 3000)
    assert times(tmp_path) == [4]


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / f"{0:018d}.log").write_bytes(b"shm-journal 002\n")
    with pytest.raises(InputError, match="newer version"):
        times(tmp_path)
