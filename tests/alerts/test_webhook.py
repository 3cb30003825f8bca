import base64
import json
import logging
import threading

import pytest
from standardwebhooks import Webhook

from shm.alerts.dispatcher import MOST_REFUSALS
from tests.support import free_port, wait_for
from tests.support.receivers import HANG, receiving, without_standing

SECRET = "whsec_" + base64.b64encode(bytes(range(32))).decode()


def settled(site):
    return wait_for(lambda: all(row.state != "pending" for row in site.log()) and site.log())


def test_the_body_is_the_assessment_and_the_reference_library_accepts_its_signature(desk, monkeypatch):
    monkeypatch.setenv("SHM_WEBHOOK_SECRET", SECRET)
    monkeypatch.setenv("PASSWORD", "a%40b")
    with receiving() as hook:
        site = desk({"webhook": f"http://me:${{PASSWORD}}@{hook.host}/in?x=1"}).start()
        final = site.record("severe", warnings=("南北",))
        (row,) = settled(site)
    (request,) = hook.seen
    assert Webhook(SECRET).verify(request.body, dict(request.headers))["damage"] == "severe"
    assert (request.path, without_standing(request.json)) == ("/in?x=1", json.loads(final.to_json()))
    names = ("webhook-id", "shm-kind", "shm-reason", "authorization")
    assert [request.headers[name] for name in names] == [row.id, "assessment", "crossed", "Basic bWU6YUBi"]
    assert (row.state, row.attempts, row.error) == ("delivered", 1, None)


@pytest.mark.parametrize("status", [404, 429, 500, 503])
def test_a_passing_fault_keeps_ids_and_order(desk, status):
    with receiving(lambda _: status if len(hook.seen) < 3 else 200) as hook:
        site = desk({"webhook": hook.url})
        site.record("moderate", "provisional")
        site.record("severe")
        first, second = settled(site.start())
    assert [request.headers["webhook-id"] for request in hook.seen] == [first.id] * 4 + [second.id]
    assert (first.attempts, site.alerting.problems()) == (4, [])


@pytest.mark.parametrize("status", [400, 307])
def test_a_refused_message_holds_up_no_other_and_is_given_up_aloud(desk, caplog, status):
    caplog.set_level(logging.DEBUG)
    with receiving(lambda request: status if request.json["damage"] == "moderate" else 200) as hook:
        site = desk({"webhook": hook.url + "/hunter2"})
        site.record("moderate")
        site.record("severe", seconds=1000)
        refused, taken = settled(site.start())
    assert hook.seen[1] is hook.taken[0]
    assert (refused.state, refused.attempts, taken.state) == ("failed", MOST_REFUSALS, "delivered")
    assert {request.path for request in hook.seen} == {"/shm/hunter2"}
    for said in (caplog.text, str(site.alerting.problems())):
        assert f"given up: HTTP {status}" in said
        assert "hunter2" not in said + str(site.log())


def test_a_message_that_breaks_the_receiver_gives_way_to_the_final_one(desk):
    with receiving(lambda request: 500 if request.json["status"] == "provisional" else 200) as hook:
        site = desk({"webhook": hook.url})
        site.record("moderate", "provisional")
        site.record("severe")
        assert [row.state for row in settled(site.start())] == ["superseded", "delivered"]


def test_a_receiver_that_was_down_gets_everything(desk):
    port = free_port()
    site = desk({"webhook": f"http://127.0.0.1:{port}/hunter2", "name": "hq"}).start()
    site.record("severe")
    wait_for(lambda: site.log()[0].attempts > MOST_REFUSALS)
    assert site.alerting.problems() == ["alerts to hq: no connection could be made"]
    with receiving(port=port):
        assert [row.state for row in settled(site)] == ["delivered"]


def test_hanging_channels_delay_neither_the_others_nor_the_stop(desk):
    before = set(threading.enumerate())
    with receiving(lambda _: HANG) as stuck, receiving() as hook:
        site = desk({"webhook": stuck.url}, {"notify": f"json://{stuck.host}?rto=60"}, {"webhook": hook.url})
        site.start().record("moderate", "provisional")
        wait_for(lambda: len(stuck.seen) == 2)
        site.record("severe")
        wait_for(lambda: len(hook.taken) == 2)
        site.alerting.stop()
        waiting = [row.attempts for row in site.log() if row.recipient != site.settings.alerts[2].key]
        assert waiting == [0] * 4  # no attempt at a hanging one has ended
        assert all(thread.daemon for thread in set(threading.enumerate()) - before)  # none holds up the exit


def test_queued_rows_follow_their_recipient_when_the_configuration_changes(desk):
    with receiving() as hook:
        a, b, c = ({"webhook": f"{hook.url}/{name}"} for name in "abc")
        named = {"name": "hq", "webhook": f"{hook.url}/typo"}
        desk(a, b, named).record("severe")
        rows = settled(desk(named | {"webhook": f"{hook.url}/mended"}, c, b).start())
    assert sorted(request.path for request in hook.seen) == ["/shm/b", "/shm/mended"]
    assert (rows[0].state, rows[0].error) == ("failed", "the recipient is no longer configured")
