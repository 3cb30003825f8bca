import pytest

from shm.monitor.assessing.provisional import RunningAssessment
from tests.support.streams import Rig, calm, codes, messages, quake, sensed


def follow(stream):
    rig = Rig().send(stream)
    running = RunningAssessment(rig.building, rig.live[0][1][0])
    return [report for _, chunks in rig.live if (report := running.feed(chunks))], rig.events[0]


def test_running_oscillators_climb_to_the_final_formula():
    reports, final = follow(messages(sensed(calm(40), quake(6.0, seconds=40), calm(40))))
    levels = list(dict.fromkeys(report.damage for report in reports))
    assert levels[:3] == ["none", "slight", "moderate"]
    assert reports[-1].ground.pgv == pytest.approx(final.ground.pgv, rel=0.1)
    for running, finished in zip(reports[-1].directions, final.directions, strict=True):
        assert running.time_history is None
        assert running.formula.displacement == pytest.approx(finished.formula.displacement, rel=0.005)


def test_a_gap_makes_weak_shaking_unknown():
    stream = messages(sensed(calm(40), quake(0.3), calm(40)))
    reports, _ = follow(stream[:50] + stream[51:])
    assert (reports[0].damage, reports[-1].damage) == ("none", "unknown")


@pytest.mark.parametrize(
    ("code", "spoil"),
    [
        ("late_start", lambda rows: rows[:, 5000:]),
        ("flat", lambda rows: rows * [[0], [1], [1]]),
        ("clipped", lambda rows: rows.clip([[-0.6], [-9], [0]], [[0.6], [9], [99]])),
    ],
)
def test_bad_data_is_not_safe_while_provisional_either(code, spoil):
    reports, _ = follow(messages(spoil(sensed(calm(40), quake(1.0), calm(40)))))
    assert (reports[-1].damage, code in codes(reports[-1])) == ("unknown", True)
