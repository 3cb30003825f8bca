import pytest

from tests.support.streams import ANNEX


def states(reader):
    return [report.state for report in reader.sensor_health()]


@pytest.mark.parametrize("step", [-3600, 3600])
def test_a_step_of_the_clock_changes_nothing_of_who_is_alive(cluster, step):
    cluster.start("1/2")
    two, reader = cluster.start("2/2"), cluster.reader()
    cluster.run(9)
    cluster.clocks.step(step)
    cluster.run(15)
    assert reader.problems() == []

    cluster.kill(two)
    cluster.clocks.step(step)
    cluster.run(12)
    assert states(reader) == ["online", "unmonitored"]
    assert reader.monitor_of("hall") is None

    cluster.start("2/2")
    cluster.run(9)
    assert reader.problems() == []


def test_a_heartbeat_counts_only_once_it_is_seen_to_advance(cluster):
    cluster.start("1/2")
    two = cluster.start("2/2")
    cluster.run(3)
    cluster.kill(two)
    reader = cluster.reader()
    assert states(reader) == ["unmonitored", "unmonitored"]
    cluster.run(3)
    assert states(reader) == ["online", "unmonitored"]


def test_a_change_that_was_not_looked_for_in_time_is_no_sign_of_life(cluster):
    process, reader = cluster.start("1/1"), cluster.reader()
    cluster.run(9)
    process.step()
    cluster.clocks.skip(600)
    assert states(reader) == ["unmonitored", "unmonitored"]


def test_an_orderly_stop_shows_at_once(cluster):
    process, reader = cluster.start("1/1"), cluster.reader()
    cluster.run(9)
    cluster.stop(process)
    assert states(reader) == ["unmonitored", "unmonitored"]


def test_a_building_that_its_process_has_dropped_is_unmonitored_despite_a_future_report(cluster):
    process, reader = cluster.start("1/1"), cluster.reader()
    cluster.run(9)
    cluster.stop(process)
    cluster.clocks.step(-3600)
    cluster.configure(buildings=[ANNEX])
    cluster.start("1/1")
    cluster.run(9)
    assert states(reader) == ["online", "unmonitored"]


def test_reports_that_stop_coming_expire(cluster):
    process, reader = cluster.start("1/1"), cluster.reader()
    cluster.run(9)
    assert states(reader) == ["online", "online"]
    cluster.clocks.skip(900)
    cluster.run(9)
    assert states(reader) == ["unmonitored", "unmonitored"]
    process.report()
    cluster.run(3)
    assert states(reader) == ["online", "online"]
