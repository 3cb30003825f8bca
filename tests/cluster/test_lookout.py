import pytest

from shm.alerts.notices import Notice
from shm.alerts.wording import Wording
from shm.api_service import ApiService
from shm.cluster import lookout
from shm.i18n import Words
from shm.runtime import clock
from shm.service import Service
from shm.store.entries import Summary
from tests.store.samples import at
from tests.support import wait_for
from tests.support.receivers import mailbox, receiving
from tests.support.service import get, settings
from tests.support.streams import ANNEX

HOOK = {"webhook": "http://127.0.0.1:9000"}


@pytest.fixture
def pair(cluster):
    cluster.configure(alerts=[HOOK | {"name": "duty"}])
    started = cluster.start("1/2"), cluster.start("2/2")
    cluster.standby()
    cluster.run(24)
    return started


def changes(cluster):
    return [(notice["lost"], notice["regained"]) for notice in cluster.notices()]


def test_a_death_and_a_return_are_each_told_once_whoever_is_left(cluster, pair):
    cluster.standby()
    cluster.kill(pair[0])
    cluster.clocks.step(3600)
    cluster.run(90)
    (notice,) = cluster.notices()
    assert notice | {"time": None} == {
        **{"kind": "partitions", "time": None, "healthy": False, "sensors": 2, "reporting": 1, "to": "duty"},
        **{"dead": [], "died": [], "recovered": []},
        **{"partitions": ["1/2"], "unwatched": ["annex"], "lost": ["annex"], "regained": []},
    }
    cluster.wipe()
    cluster.run(30)
    cluster.kill(pair[1])
    cluster.run(90)
    cluster.start("1/2"), cluster.start("2/2")
    cluster.run(45)
    assert changes(cluster) == [(["annex"], []), (["hall"], []), ([], ["annex", "hall"])]


def test_a_partition_that_stops_listening_is_told_of(cluster, pair):
    pair[0].listening = False
    cluster.run(90)
    pair[0].listening = True
    cluster.run(21)
    assert changes(cluster) == [(["annex"], []), ([], ["annex"])]


def test_an_orderly_restart_with_another_n_is_no_news_but_staying_down_is(cluster, pair):
    for process in pair:
        cluster.stop(process)
    cluster.run(90)
    first = cluster.start("1/3")
    cluster.run(90)
    others = cluster.start("2/3"), cluster.start("3/3")
    cluster.run(24)
    for process in (first, *others):
        cluster.stop(process)
    cluster.run(240)
    assert changes(cluster) == []
    cluster.run(90)
    assert changes(cluster) == [(["annex", "hall"], [])]


def test_an_outage_of_influxdb_and_the_backlog_after_it_are_no_death(cluster, pair):
    cluster.server.stop()
    cluster.run(120)
    pair[1].store.write([Summary("hall", "base", at(n), 1, 1.0, 0.5) for n in range(100)])
    pair[1].batch = 1
    cluster.server.start()
    cluster.kill(pair[1])  # it backs off
    cluster.run(30)
    cluster.running.append(pair[1])
    cluster.run(90)
    assert changes(cluster) == []


def test_it_goes_to_those_who_asked_and_otherwise_to_all(cluster):
    cluster.configure(
        alerts=[
            HOOK | {"name": "keeper", "notices": True, "buildings": ["annex"]},
            HOOK | {"name": "tenant", "buildings": ["annex"]},
            HOOK | {"name": "duty"},
        ]
    )
    processes = cluster.start("1/2"), cluster.start("2/2")
    cluster.standby()
    cluster.run(24)
    for process in processes:
        cluster.kill(process)
        cluster.run(90)
    assert [(n["to"], n["lost"]) for n in cluster.notices()] == [("keeper", ["annex"]), ("duty", ["hall"])]


def test_the_words_name_the_buildings_in_japanese(tmp_path):
    named = settings(tmp_path, buildings=[ANNEX | {"name": "別館"}])
    notice = Notice("partitions", clock.now(), True, 1, 1, (), regained=("annex",))
    message = Wording(named, Words("ja"), "http://shm.test", True, 1000).notice("id", notice)
    assert message.title == "shm: 1棟の監視を再開しました"
    assert "監視を再開した建物:\n- 別館" in message.body


def test_the_api_only_process_tells_those_it_can(tmp_path, cluster_influxdb, monkeypatch, caplog):
    monkeypatch.delenv("SHM_TEST_UNSET", raising=False)
    monkeypatch.setattr(lookout, "STEADY_SECONDS", 0)
    cluster_influxdb.start()
    with receiving() as hook, mailbox() as smtp:
        usable = [{"webhook": hook.url}, {"notify": smtp.url}]
        shared = {"influxdb": {"url": cluster_influxdb.url, "bucket": tmp_path.name}}
        own = settings(tmp_path, alerts=usable, **shared)
        wider = settings(tmp_path, alerts=[{"webhook": "${SHM_TEST_UNSET}"}, *usable], **shared)
        with ApiService(wider) as api:
            assert "SHM_TEST_UNSET is not set" in caplog.text
            with Service(own):
                wait_for(lambda: get(api, "/healthz").status_code == 200)
            monkeypatch.setattr(lookout, "RESTART_SECONDS", 0)
            wait_for(lambda: hook.taken and smtp.mails)
            with Service(own):
                wait_for(lambda: len(hook.taken) == len(smtp.mails) == 2)
    assert [(r.headers["shm-kind"], r.json["unwatched"]) for r in hook.taken] == [
        ("partitions", ["annex"]),
        ("partitions", []),
    ]
    assert smtp.mails[0].headers["subject"] == "shm: Monitoring has stopped for 1 building(s)"
    assert "Unwatched:\n- annex" in smtp.mails[0].text.replace("\r", "")
