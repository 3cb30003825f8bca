from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from shm.alerts.notices import Notices
from shm.runtime import clock
from shm.store.entries import SensorHealth
from tests.support import wait_for
from tests.support.clocks import Clocks
from tests.support.receivers import mailbox, receiving
from tests.support.streams import ANNEX

MANY = [ANNEX | {"id": f"b{number}"} for number in range(200)]


def report(site, state, numbers=range(200)):
    site.store.write([SensorHealth(f"b{number}", "base", datetime.now(UTC), state) for number in numbers])


@pytest.fixture
def clocks(monkeypatch):
    return Clocks(monkeypatch)


def start(site):
    return Notices(site.settings, site.store, lambda: True)


def check(notices, clocks, *waits):
    """Look at the sensors after each of these waits [s]."""
    for seconds in waits:
        clocks.skip(seconds)
        notices.check()


def test_dead_and_recovered_sensors_are_gathered_and_told_once_to_those_who_ask(desk, clocks):
    with receiving() as hook, receiving() as plain, mailbox() as smtp:
        alerts = [{"webhook": hook.url, "notices": True, "buildings": ["b0", "b1"]}, {"webhook": plain.url}]
        site = desk(*alerts, {"notify": smtp.url, "notices": True}, buildings=MANY).start()
        report(site, "dead")
        check(start(site), clocks, 301, 31, 60)
        notices = start(site)
        check(notices, clocks, 10, 40)
        report(site, "online", range(1, 200))
        check(notices, clocks, 10, 40)  # too soon after the first
        assert len(site.log()) == 2
        check(notices, clocks, 200, 1000, 100)
        wait_for(lambda: [row.state for row in site.log()] == ["delivered"] * 4)
    assert [mail.headers["subject"] for mail in smtp.mails] == [
        "shm: Sensors: 200 dead, 0 recovered",
        "shm: Sensors: 0 dead, 199 recovered",
    ]
    assert "Still dead:\n- b0 / base" in smtp.mails[1].text.replace("\r", "")
    last = hook.taken[1]
    assert (last.headers["shm-kind"], last.json["sensors"], last.json["reporting"]) == ("sensors", 2, 1)
    assert last.json["recovered"] == [{"building": "b1", "sensor": "base"}]
    assert plain.seen == []


def test_the_service_having_been_down_is_no_news_of_sensors(desk, clocks):
    site = desk({"webhook": "http://127.0.0.1:9000", "notices": True}, buildings=MANY)
    report(site, "dead")
    notices = start(site)
    check(notices, clocks, 0, 60, 140)
    report(site, "online")
    check(notices, clocks, 200, 100)
    assert site.log() == []


def test_one_heartbeat_an_interval_even_across_restarts_and_none_pile_up(desk, clocks):
    with receiving() as hook:
        site = desk({"webhook": hook.url, "heartbeat": 3600}, buildings=MANY)
        report(site, "online", range(150))
        clocks.skip(3605 - clock.wall() % 3600)
        check(start(site), clocks, 0, 305, 600)
        check(start(site), clocks, 400, 2400)
        site.start()
        wait_for(lambda: [row.state for row in site.log()] == ["superseded", "delivered"])
    (beat,) = (request.json for request in hook.seen)
    assert (beat["kind"], beat["healthy"], beat["reporting"], beat["sensors"]) == (
        "heartbeat",
        True,
        150,
        200,
    )


@pytest.mark.parametrize("step", [-7200, 7200])
def test_settling_gathering_and_spacing_ignore_a_step_of_the_clock(desk, clocks, step):
    site = desk({"webhook": "http://127.0.0.1:9000", "notices": True}, buildings=MANY)
    notices = start(site)

    def told_after(*waits):
        for seconds in waits:
            clocks.step(step)
            check(notices, clocks, seconds)
        return len(site.log())

    report(site, "dead")
    assert [told_after(0, 100), told_after(201, 1), told_after(30)] == [0, 0, 1]
    report(site, "online")
    assert [told_after(1, 100), told_after(200), told_after(400, 400)] == [1, 2, 2]
    last = site.log()[-1]
    site.store.deliveries.update([replace(row, state="delivered") for row in site.log()])
    site.store.prune(clock.now() + timedelta(days=1))
    assert [row.id for row in site.log()] == [last.id]


@pytest.mark.parametrize("step", [-3600, -86_400, 86_400])
def test_heartbeats_keep_their_interval_over_a_step_of_the_clock(desk, clocks, step):
    site = desk({"webhook": "http://127.0.0.1:9000", "heartbeat": 3600}, buildings=MANY)
    clocks.skip(3605 - clock.wall() % 3600)
    notices = start(site)
    check(notices, clocks, 305)
    clocks.step(step)
    check(notices, clocks, 10, 10)
    assert len(site.log()) == 1
    check(notices, clocks, 3600, 10, 3600, 10)
    assert len(site.log()) == 3
